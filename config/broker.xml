<?xml version="1.0" encoding="UTF-8"?>
<!-- Run it with the `config` flag of `qcws serve`. Each element is also a flag, which overrides it.
     Paths are relative to this file. docs/operations.md describes every setting. -->
<broker xmlns="urn:qcws:1">
  <!-- The broker asks nobody for a password, so let only trusted clients reach this address. -->
  <listen>127.0.0.1:8080</listen>

  <!-- Behind a proxy, the address that clients use. -->
  <!-- <public-url>https://soap.example.com/qcws</public-url> -->

  <!-- One catalog, and any number of processes. Put your own providers' endpoints in the catalog:
       the example's can be planned with, but they run only inside `qcws demo`. -->
  <catalog>examples/shipping/catalog.xml</catalog>
  <process>examples/shipping/quote.xml</process>

  <!-- Deployments and execution records. Without it, they end with the program. -->
  <data>../qcws-data</data>

  <!-- Clients' headers that go on to providers, besides CoordinationContext, traceparent and tracestate. -->
  <!-- <pass-soap-header>{urn:example:tenancy}Tenant</pass-soap-header> -->
  <!-- <pass-http-header>X-Request-Id</pass-http-header> -->

  <!-- The rest are at their defaults. -->

  <!-- 0 is one for each core. -->
  <threads>0</threads>

  <!-- How often a provider with a `qos` endpoint is asked for its levels. -->
  <qos-interval>5s</qos-interval>

  <!-- The only hosts that registries and `qos` endpoints may point at. Repeat it for each. -->
  <!-- <allow-host>*.example.com</allow-host> -->

  <!-- Who may become a publisher in the built-in registry: open, local or closed. -->
  <sign-up>open</sign-up>

  <!-- How long a publisher's token lasts. -->
  <token-time>3600s</token-time>

  <!-- A larger request is refused. -->
  <max-body>16MiB</max-body>

  <!-- For each call of a request that has no deadline. -->
  <call-timeout>30s</call-timeout>

  <!-- What stops a BPEL process that would never end. The time is for one that has no deadline. -->
  <run-time>10min</run-time>
  <max-rounds>100000</max-rounds>
  <max-calls>10000</max-calls>

  <!-- How long a lease lasts if Reserve does not say, and the most that it may ask for. -->
  <lease-time>5min</lease-time>
  <max-lease-time>60min</max-lease-time>

  <!-- The broker gives up on a provider this long before the deadline, so that its fault is on time. -->
  <answer-margin>2ms</answer-margin>

  <!-- A hard selection problem gets this part of its request's deadline, and never more than this time. -->
  <solver-share>5%</solver-share>
  <solver-time>1s</solver-time>

  <!-- Failover, measuring and probing; docs/running.md explains the rules. -->
  <hedge-margin>2ms</hedge-margin>
  <commit-timeout>1s</commit-timeout>
  <max-attempts>5</max-attempts>
  <retry-limit>4</retry-limit>
  <recent-calls>20</recent-calls>
  <time-quantile>95%</time-quantile>
  <declared-weight>20</declared-weight>
  <half-life>10s</half-life>
  <eject-failures>3</eject-failures>
  <eject-window>10</eject-window>
  <probe-delay>250ms</probe-delay>
  <risky-probe-delay>1s</risky-probe-delay>
  <max-probe-delay>1s</max-probe-delay>

  <!-- debug, info, warning, error or off. -->
  <log-level>info</log-level>
</broker>

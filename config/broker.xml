<?xml version="1.0" encoding="UTF-8"?>
<!-- Run it with the `config` flag of `qcws serve`. Each element is also a flag, which overrides it.
     Paths are relative to this file. docs/operations.md describes every setting. -->
<broker xmlns="urn:qcws:1">
  <!-- Any address but loopback needs users, or `anywhere` for anonymous. -->
  <listen>127.0.0.1:8080</listen>

  <!-- Who may sign in; `qcws user` maintains the file. Without it, every client may do everything. -->
  <!-- <users>users.xml</users> -->
  <anonymous>loopback</anonymous>

  <!-- Behind a proxy, the address that clients use. -->
  <!-- <public-url>https://soap.example.com/qcws</public-url> -->

  <!-- One catalog, and any number of processes. Put your own providers' endpoints in the catalog:
       the example's can be planned with, but they run only inside `qcws demo`. -->
  <catalog>examples/shipping/catalog.xml</catalog>
  <process>examples/shipping/quote.xml</process>

  <!-- The store: a folder, or a postgresql:// URL. Without it, nothing outlives the program. -->
  <data>../qcws-data</data>

  <!-- Clients' headers that go on to providers, besides CoordinationContext, traceparent and tracestate. -->
  <!-- <pass-soap-header>{urn:example:tenancy}Tenant</pass-soap-header> -->
  <!-- <pass-http-header>X-Request-Id</pass-http-header> -->

  <!-- Serve https, and perhaps require client certificates. -->
  <!-- <tls-certificate>broker.pem</tls-certificate> -->
  <!-- <tls-key>broker.key</tls-key> -->
  <!-- <tls-client-ca>clients-ca.pem</tls-client-ca> -->

  <!-- For calling https: the CAs to trust in place of the system's, and the broker's own certificate. -->
  <!-- <trusted-ca>providers-ca.pem</trusted-ca> -->
  <!-- <client-certificate>caller.pem</client-certificate> -->
  <!-- <client-key>caller.key</client-key> -->

  <!-- The rest are at their defaults. -->

  <!-- How long PostgreSQL may be silent, how long records are kept, and how often measured QoS is saved. -->
  <store-timeout>5s</store-timeout>
  <keep-records>168h</keep-records>
  <save-interval>10s</save-interval>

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

  <!-- What clients and providers may make the broker hold. -->
  <max-connections>50000</max-connections>
  <max-header>64KiB</max-header>
  <max-request-memory>512MiB</max-request-memory>
  <max-answer>64MiB</max-answer>

  <!-- How long a slow client is waited for. -->
  <handshake-timeout>10s</handshake-timeout>
  <head-timeout>20s</head-timeout>
  <body-timeout>60s</body-timeout>
  <write-timeout>60s</write-timeout>
  <idle-timeout>75s</idle-timeout>

  <!-- For each call of a request that has no deadline. -->
  <call-timeout>30s</call-timeout>

  <!-- What stops a BPEL process that would never end. The time is for one that has no deadline. -->
  <run-time>10min</run-time>
  <max-rounds>100000</max-rounds>
  <max-calls>10000</max-calls>

  <!-- Bounds on work; docs/limits.md says what happens past each. -->
  <max-depth>200</max-depth>
  <max-steps>100000</max-steps>
  <solver-memory>256MiB</solver-memory>
  <xpath-work>20000000</xpath-work>
  <expression-time>5s</expression-time>
  <expression-memory>512MiB</expression-memory>
  <snapshot-memory>256MiB</snapshot-memory>
  <max-requests>20000</max-requests>
  <max-leases>100000</max-leases>
  <shed-after>16</shed-after>

  <!-- How long a request with the same Idempotency-Key or MessageID gets the first outcome. -->
  <keep-outcomes>1440min</keep-outcomes>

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
  <broker-timeout>10s</broker-timeout>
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
  <!-- text, or json with one object on each line. -->
  <log-format>text</log-format>

  <!-- After SIGTERM the broker takes requests for stop-delay, while /readyz says no, and then has stop-timeout to
       finish. Keep their sum some seconds under the time that its supervisor allows. -->
  <stop-delay>0s</stop-delay>
  <stop-timeout>25s</stop-timeout>
</broker>

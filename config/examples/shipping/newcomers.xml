<?xml version="1.0" encoding="UTF-8"?>
<!-- Providers that the broker's catalog does not list. `qcws demo` signs them up in the broker's UDDI
     registry, as `qcws publish` would. -->
<catalog xmlns="urn:qcws:1">
  <class name="freight" tModel="uddi:example.org:freight">
    <provider name="cargo-desk" endpoint="http://127.0.0.1:9004/freight">
      <level name="batch" time="1s" cost="0.005" reliability="99%"/>
    </provider>
  </class>

  <class name="customs" tModel="uddi:example.org:customs">
    <provider name="clear-way" endpoint="http://127.0.0.1:9005/customs" qos="http://127.0.0.1:9005/qos">
      <level name="instant" time="100ms" cost="0.040" capacity="20"/>
    </provider>
  </class>
</catalog>

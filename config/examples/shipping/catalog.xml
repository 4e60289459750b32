<?xml version="1.0" encoding="UTF-8"?>
<!-- Who can do each part of a shipping quote, how fast, and at what price per call.
     `qcws demo` runs these providers, on free ports in place of the ones written here.
     A class with a tModel also gets the providers that sign up through UDDI: see newcomers.xml. -->
<catalog xmlns="urn:qcws:1">
  <class name="geocoder" wsdl="geocoder.wsdl" idempotent="true">
    <provider name="pinpoint" endpoint="http://127.0.0.1:9001/geocoder">
      <level name="priority" time="100ms" cost="0.030" capacity="20" availability="99.99%"
             endpoint="http://127.0.0.1:9001/geocoder/priority"/>
      <level name="standard" time="400ms" cost="0.008" capacity="100" availability="99.9%"/>
    </provider>
    <provider name="open-atlas" endpoint="http://127.0.0.1:9002/geocoder">
      <level name="community" time="800ms" cost="0.001" availability="99%"/>
    </provider>
  </class>

  <class name="freight" wsdl="freight.wsdl" tModel="uddi:example.org:freight" idempotent="true">
    <!-- At `qos`, a provider reports its levels and their load, and commits slots.
         `qcws plan` goes by the levels written here. -->
    <provider name="rate-hub" endpoint="http://127.0.0.1:9003/freight" qos="http://127.0.0.1:9003/qos">
      <level name="express" time="150ms" cost="0.090" capacity="10" reliability="99.9%"
             endpoint="http://127.0.0.1:9003/freight/express"/>
      <level name="regular" time="500ms" cost="0.020" capacity="50" reliability="99.9%"/>
    </provider>
  </class>

  <class name="customs" wsdl="customs.wsdl" tModel="uddi:example.org:customs" idempotent="true">
    <provider name="tariff-book" endpoint="http://127.0.0.1:9006/customs">
      <level name="plus" time="350ms" cost="0.012" capacity="40"
             endpoint="http://127.0.0.1:9006/customs/plus"/>
      <level name="basic" time="700ms" cost="0.002"/>
    </provider>
  </class>
</catalog>

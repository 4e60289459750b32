<?xml version="1.0" encoding="UTF-8"?>
<!-- Your classes and their providers. The broker reads this file again whenever it changes. -->
<catalog xmlns="urn:qcws:1">
  <!--
  <class name="geocoder" wsdl="geocoder.wsdl" idempotent="true">
    <provider name="north" endpoint="https://soap.example.com/geocoder">
      <level name="standard" time="400ms" cost="0.008"/>
    </provider>
  </class>
  -->
</catalog>

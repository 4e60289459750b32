<?xml version="1.0" encoding="UTF-8"?>
<!-- What it costs to send a parcel from Rotterdam: find the address, price the freight, add the duty. -->
<process name="quote" wsdl="quote.wsdl" xmlns="urn:qcws:1" xmlns:q="urn:example:quote"
         xmlns:g="urn:example:geocoder" xmlns:f="urn:example:freight" xmlns:c="urn:example:customs">
  <requirements maxTime="2s" maxCost="0.20" objective="cost"/>
  <sequence>
    <invoke name="locate" class="geocoder" operation="Locate">
      <request>
        <g:Locate>
          <g:address>{$input/q:address}</g:address>
        </g:Locate>
      </request>
    </invoke>
    <invoke name="rate" class="freight" operation="Rate">
      <request>
        <f:Rate>
          <f:destination latitude="{$locate/g:latitude}" longitude="{$locate/g:longitude}"/>
          <f:kilograms>{$input/q:kilograms}</f:kilograms>
        </f:Rate>
      </request>
    </invoke>
    <invoke name="assess" class="customs" operation="Assess">
      <request>
        <c:Assess>
          <c:country>{$locate/g:country}</c:country>
          <c:value>{$input/q:value + $rate/f:price}</c:value>
        </c:Assess>
      </request>
    </invoke>
  </sequence>
  <reply>
    <q:Quote>
      <q:destination>{$locate/g:city}, {$locate/g:country}</q:destination>
      <q:kilometres>{$rate/f:kilometres}</q:kilometres>
      <q:freight>{$rate/f:price}</q:freight>
      <q:duty>{$assess/c:duty}</q:duty>
      <q:total>{round(($rate/f:price + $assess/c:duty) * 100) div 100}</q:total>
    </q:Quote>
  </reply>
</process>

<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/">
  <soap:Body>
    <GetDuty xmlns="urn:example:duty">
      <address>Storgata 12, Oslo</address>
      <value>240</value>
    </GetDuty>
  </soap:Body>
</soap:Envelope>

<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/">
  <soap:Body>
    <GetLandedCost xmlns="urn:example:landed">
      <address>Storgata 12, Oslo</address>
      <kilograms>8.5</kilograms>
      <value>240</value>
    </GetLandedCost>
  </soap:Body>
</soap:Envelope>

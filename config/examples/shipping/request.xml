<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/">
  <soap:Body>
    <GetQuote xmlns="urn:example:quote">
      <address>Storgata 12, Oslo</address>
      <kilograms>8.5</kilograms>
      <value>240</value>
    </GetQuote>
  </soap:Body>
</soap:Envelope>

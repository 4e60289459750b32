<?xml version="1.0" encoding="UTF-8"?>
<!-- The settings of qcws.service. Paths are relative to this file, and the user `qcws` must be able to read them.
     After a change, restart the service. `man qcws` lists every setting. -->
<broker xmlns="urn:qcws:1">
  <!-- Any address but loopback needs users. -->
  <listen>127.0.0.1:8080</listen>

  <catalog>catalog.xml</catalog>
  <!-- <process>quote.xml</process> -->

  <!-- The only folder that the service may write to, or a postgresql:// URL. -->
  <data>/var/lib/qcws</data>

  <!-- Without users, every account on this machine may do everything. -->
  <!-- <users>users.xml</users> -->
  <!-- <tls-certificate>broker.pem</tls-certificate> -->
  <!-- <tls-key>broker.key</tls-key> -->
</broker>

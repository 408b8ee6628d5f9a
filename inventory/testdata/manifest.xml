<?xml version="1.0" encoding="UTF-8"?>
<rspec xmlns="http://www.geni.net/resources/rspec/3" type="manifest">
  <node client_id="hub">
    <interface client_id="hub:if0"><ip address="198.51.100.1" type="ipv4" netmask="255.255.255.252"/></interface>
    <interface client_id="hub:if1"><ip address="192.0.2.1" type="ipv4" netmask="255.255.255.0"/></interface>
    <services>
      <login authentication="ssh-keys" hostname="pc1.example" port="22" username="alice"/>
      <login authentication="ssh-keys" hostname="pc1.example" port="22" username="bob"/>
    </services>
  </node>
  <node client_id="store"/>
  <node client_id="vm">
    <interface client_id="vm:if0"><ip address="192.0.2.2" type="ipv4"/></interface>
    <services><login authentication="ssh-keys" hostname="pc1.example" port="25010" username="bob"/></services>
  </node>
</rspec>

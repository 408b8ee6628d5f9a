all:
  vars:
    ansible_user: alice
  children:
    collector:
      hosts:
        hub: {ansible_host: hub.example, ansible_port: 2222}
    sources:
      vars:
        ansible_user: bob
        ansible_ssh_private_key_file: /keys/lab
      children:
        east:
          hosts:
            node[01:02].example:
              data_ports: 5000-5010
        west:
          vars:
            ansible_ssh_common_args: >-
              -o
              ProxyJump=alice@gate.example
          hosts:
            far:
              ansible_host: 2001:db8::1
              ansible_user: carol
              data_address: 2001:db8:1::1
              port: [80, 443]

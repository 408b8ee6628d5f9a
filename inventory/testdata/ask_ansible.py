"""Asks Ansible about many inventories, at the cost of starting it once.

Reads a JSON list of {"sources", "limits", "output"} and prints an answer on
a line for each. It connects to nothing.
"""
import json
import os
import sys
import traceback

from ansible.cli.inventory import InventoryCLI
from ansible.playbook.play_context import PlayContext
from ansible.plugins.loader import connection_loader, inventory_loader

# These are loaded once, before the forks.
ssh = connection_loader.get("ssh", PlayContext(), os.devnull)
for name in ("host_list", "script", "auto", "yaml", "ini", "toml"):
    inventory_loader.get(name)


def has_fixed_order(group):
    """Ansible walks each level of children as a set, which has no fixed order."""
    level = {group}
    while level:
        if sum(1 for g in level if g.child_groups) > 1:
            return False
        level = {child for g in level for child in g.child_groups}
    return True


def limited(inventory, pattern):
    """Returns None where a term matches nothing, or the answer is left to chance."""
    try:
        inventory.subset(pattern)
        chosen = [host.name for host in inventory.get_hosts("all")]
        terms = [term.lstrip("!&") for term in inventory._subset if term]
        inventory.subset(None)
        for term in terms:
            group = inventory.groups.get(term.split("[")[0])
            if not inventory.get_hosts([term]) or "[" in term and group and not has_fixed_order(group):
                return None
        return chosen
    except Exception:
        return None


def answer(case):
    args = ["ansible-inventory", "--list", "--output", case["output"]]
    for source in case["sources"]:
        args += ["-i", source]
    cli = InventoryCLI(args)
    try:
        cli.run()
    except SystemExit as end:
        assert end.code == 0
    with open(case["output"]) as output:
        hostvars = json.load(output)["_meta"]["hostvars"]
    hosts = {}
    for name, host in cli.inventory.hosts.items():
        ssh.set_options(var_options={**hostvars.get(name, {}), "inventory_hostname": name})
        hosts[name] = {
            "address": ssh.get_option("host"),
            "port": ssh.get_option("port"),
            "user": ssh.get_option("remote_user"),
            "groups": sorted(g.name for g in host.get_groups() if g.name not in ("all", "ungrouped")),
        }
    return {"hosts": hosts, "limits": [limited(cli.inventory, pattern) for pattern in case["limits"]]}


for case in json.load(sys.stdin):
    # Ansible keeps its arguments and caches in globals, so each case has a process.
    if os.fork() == 0:
        try:
            print(json.dumps(answer(case)), flush=True)
            os._exit(0)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
    if os.wait()[1] != 0:
        sys.exit("Ansible failed on %s" % case["sources"])

"""Starts thingsboard-gateway on the configuration in the folder that is named, and no other.

Its defaults name the vendor's cloud and a public SNMP host, and whatever the configuration says,
it reports to the vendor's update service. So it runs only where there is nothing but loopback.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

links = json.loads(subprocess.check_output(["ip", "-json", "link", "show", "up"]))
if [link["ifname"] for link in links if link] != ["lo"]:
    sys.exit("thingsboard-gateway may run only in a network namespace with nothing but loopback")
folder = Path(sys.argv.pop(1)).absolute()
os.chdir(folder)
os.environ["TB_GW_CONFIG_DIR"] = str(folder)

from thingsboard_gateway.tb_gateway import main  # noqa: E402
from thingsboard_gateway.tb_utility.tb_updater import TBUpdater  # noqa: E402

TBUpdater.check_for_new_version = lambda self: None
main()

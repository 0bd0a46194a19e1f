# SPDX-License-Identifier: GPL-3.0-or-later
"""Commands that between them use each library, run on a terminal in the working folder.

It needs no pytest. One process runs them all, so that each library is loaded once.
"""

import os
import pty
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from gnuradio.polarcm.cli import doctor, main

DATA = bytes(range(256)) * 2
# The sender's target and flags, and the receiver's flags.
LINKS = (
    ("a.sigmf-meta --symbol-rate 250e3 --rate 2.4e6 --offset 300e3 --redundancy 0.5", ""),
    ("a.sigmf.gz --waveform ofdm --bandwidth 1e6 --rate 2e6 --format cs16", ""),
    ("a.wav --profile hf --audio 1500", "--profile hf --audio 1500"),
)


def polarcm(command):
    assert main(command.split()) == 0, command


def codes_and_plots():
    polarcm("design 16qam --n-symbols 64 --k 128 --esn0 7.5 -o code.json")
    polarcm("simulate --code code.json --esn0 5:6:1 --errors 10 --seed 1 --workers 1 -o a.csv")
    polarcm(
        "simulate --code code.json --esn0 12 --channel rayleigh --errors 10 --workers 1 -o b.csv"
    )
    Path("theirs.csv").write_text("Es/N0,FER (%)\n5,50\n6,10\n")
    polarcm("plot a.csv b.csv theirs.csv --ber -o results.png")
    polarcm("plot code.json -o code.pdf")


def local_cluster(**options):
    """With every port on loopback."""
    import distributed

    return distributed.LocalCluster(
        host="127.0.0.1",
        protocol="tcp://",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        **options,
    )


def cluster():
    with local_cluster(n_workers=1, threads_per_worker=1, processes=False) as local:
        address = local.scheduler_address
        polarcm(f"simulate --code code.json --esn0 5 --errors 10 --scheduler {address}")


def links():
    Path("sent").write_bytes(DATA)
    for number, (target, flags) in enumerate(LINKS):
        polarcm(f"tx sent {target}")
        polarcm(f"rx {target.split()[0]} got{number} {flags}")
        assert Path(f"got{number}").read_bytes() == DATA
    with ThreadPoolExecutor() as pool:
        sender = pool.submit(polarcm, "tx sent ipc://socket --quiet --timeout 60")
        polarcm("rx ipc://socket got --timeout 60")
        sender.result()
    assert Path("got").read_bytes() == DATA
    polarcm("linktest simulate --rounds 2 --min-mode 16qam-2.5 --packet-size 100 --report report")
    assert list(Path("report").glob("*.png"))


def on_a_terminal(*jobs):
    """Run the jobs, and pass on what they show, so that a failure can be read."""
    screen, terminal = pty.openpty()
    log = os.dup(1)

    def copy():
        while True:
            os.write(log, os.read(screen, 1 << 16))

    threading.Thread(target=copy, daemon=True).start()
    try:
        for handle in (1, 2):
            os.dup2(terminal, handle)
        for job in jobs:
            job()
    finally:
        sys.stdout.flush()
        for handle in (1, 2):
            os.dup2(log, handle)


if __name__ == "__main__":
    on_a_terminal(codes_and_plots, cluster, links)
    findings = list(doctor._libraries())
    assert {finding.verdict for finding in findings} == {"ok"}, findings

# SPDX-License-Identifier: GPL-3.0-or-later
"""How many packets arrive through dropouts, clicks, tones and jumps, 6 dB above the threshold.

The code is 16-QAM at rate 1/2 with 1,024 symbols and a 16-bit CRC, and a packet has 1,000 bytes.
"""

from gnuradio import polarcm

from command_line import parser_for
from damage_trials import CASES, DESIGNS, ESN0_DB, arrivals, code_for


def main() -> None:
    parser = parser_for(__doc__, CASES)
    parser.add_argument("--packets", type=int, default=300, help="per case")
    parser.add_argument("--design", choices=DESIGNS, default="ordinary")
    parser.add_argument("--version", type=int, default=2, help="of the burst format")
    parser.add_argument("--mode", help="a built-in one in place of the code, with 4 dB to spare")
    args = parser.parse_args()
    modem = polarcm.BurstModem(None if args.mode else code_for(args.design), version=args.version)
    esn0_db = modem.mode(args.mode).esn0_db + 4 if args.mode else ESN0_DB
    for index, case in enumerate(CASES):
        if case in args.cases:
            seeds = range(first := 100_000 * (index + 1), first + args.packets)
            count = arrivals(modem, esn0_db, *CASES[case], seeds, args.mode)
            print(f"{case:<24}{count:5} of {args.packets} {count / args.packets:7.1%}", flush=True)

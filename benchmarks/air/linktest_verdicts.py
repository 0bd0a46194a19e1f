# SPDX-License-Identifier: GPL-3.0-or-later
"""How often the link test names the right limit, with each fault alone at several strengths.

Each run is a recording of one round and a half that starts anywhere, with a carrier offset of up
to 0.5 % of the band, a clock error of up to 50 ppm, DC, an unknown gain, and noise.
"""

import argparse
import collections
import itertools

import numpy as np

from linktest_trials import FAULTS, MODEMS, run

# For each fault, pairs of an Es/N0 in dB and a strength in the unit that `fault_of` takes. Runs are
# drawn from the line through them.
CASES = {
    None: [(-1, 0), (20, 0), (45, 0)],
    "clipping": [(33, 4.5), (27, 2.5), (16, -1)],
    "soft compression": [(33, 6), (27, 3.5), (17, 0)],
    "receiver overload": [(33, 6), (27, 4.5), (16, 1)],
    "free oscillator": [(32, 4e-6), (26, 3e-5), (16, 2e-4)],
    "locked oscillator": [(32, 1.5), (26, 5), (16, 11)],
    "sender's IQ": [(32, 33), (26, 22), (14, 13)],
    "receiver's IQ": [(32, 33), (26, 22), (14, 13)],
    "echo": [(30, -8), (24, -5), (14, -2)],
    "late echo": [(32, -22), (26, -14), (16, -6)],
    "tone": [(32, -33), (24, -15), (12, -2)],
    "wide interferer": [(32, -33), (24, -17), (12, -7)],
    "pulses": [(32, -33), (24, -15), (12, -4)],
    "overflows": [(30, 2), (22, 128), (12, 4096)],
    "zero-filled": [(30, 64), (22, 512), (12, 4096)],
    "underflows": [(30, 2), (22, 128), (12, 4096)],
}


def drawn(cases, place):
    """The Es/N0 and the strength at a place from 0 to 1 along `cases`."""
    esn0s_db, strengths = np.array(cases, float).T
    places = np.linspace(0, 1, len(cases))
    strength = np.interp(place, places, strengths)
    if 0 < 10 * strengths.min() < strengths.max():  # a linewidth, or a number of samples
        strength = np.exp(np.interp(place, places, np.log(strengths)))
    return np.interp(place, places, esn0s_db), strength


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--waveforms", nargs="+", choices=MODEMS, default=list(MODEMS))
    parser.add_argument("--faults", nargs="+", choices=["none", *FAULTS])
    parser.add_argument("--runs", type=int, default=3, help="for each fault and waveform")
    parser.add_argument("--seed", type=int, default=2000)
    parser.add_argument("--verbose", action="store_true", help="print the costs of each run")
    args = parser.parse_args()
    right, runs = collections.Counter(), collections.Counter()
    for number, (fault, cases) in enumerate(CASES.items()):
        if args.faults and (fault or "none") not in args.faults:
            continue
        wanted = FAULTS.get(fault, "noise")
        for waveform, i in itertools.product(args.waveforms, range(args.runs)):
            rng = np.random.default_rng([args.seed, number, list(MODEMS).index(waveform), i])
            esn0_db, strength = drawn(cases, (i + rng.random()) / args.runs)
            result = run(waveform, fault, esn0_db, strength, rng)
            is_right = result.limit == wanted and (bool(fault) or "Also seen" not in result.verdict)
            for key in (fault, waveform):
                right[key] += is_right
                runs[key] += 1
            if args.verbose or not is_right:
                costs = [f"{f.cause} {f.cost_db:.1f}" for f in result.findings if f.cost_db]
                print(
                    f"  {'right' if is_right else 'WRONG'}: {waveform}, {strength:.3g} at "
                    f"{esn0_db:.0f} dB: {result.limit} ({', '.join(costs[:3])})"
                )
        print(f"{fault or 'only noise':<20}{right[fault]:>3} of {runs[fault]}", flush=True)
    for waveform in args.waveforms:
        print(f"{waveform:<20}{right[waveform]:>3} of {runs[waveform]}")

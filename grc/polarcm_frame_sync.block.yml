# SPDX-License-Identifier: GPL-3.0-or-later
id: polarcm_frame_sync
label: Polar CM Frame Sync
category: '[Polar-Coded Modulation]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: code
-   id: esn0_db
    label: Es/N0 (dB)
    dtype: raw
    default: None
    hide: ${ 'part' if esn0_db is None else 'none' }
-   id: list_size
    label: List size
    dtype: raw
    default: None
    hide: ${ 'part' if list_size is None else 'none' }

inputs:
-   label: in
    dtype: complex

outputs:
-   label: frames
    dtype: complex

asserts:
- ${ isinstance(code, polarcm.Code) or not code }  # a hier block's parameter has no code yet
- ${ not code or code.crc > 0 }
- ${ not code or code.n_symbols <= 16384 }
- ${ esn0_db is None or -200 <= esn0_db <= 200 }
- ${ list_size is None or isinstance(list_size, int) and 1 <= list_size <= 256 }

templates:
    imports: from gnuradio import polarcm
    make: polarcm.frame_sync(${code or None}, esn0_db=${esn0_db or None}, list_size=${list_size or None})

documentation: |-
    Finds where the frames begin, and which way a carrier loop has left the constellation rotated. It needs no sync word: it decodes every guess, and the CRC picks the right one. Put it between a Costas Loop and a decoder.

    The input is one sample per symbol, with a signal energy of 1. Whole frames come out, rotated back, and nothing while it searches. Two bad frames in a row start a new search.

    Code: the ID of a Polar Code block with a CRC, best of 16 bits or more.

    Es/N0: what its trial decoder assumes. None takes the code's design Es/N0, which also suits any better signal.

    List size: of the decoder that watches the lock. None takes the code's.

    The first frame of each lock has the tag frame_sync, which holds its offset in the input. A Function Probe can call locked and locks.

file_format: 1

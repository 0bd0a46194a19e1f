# SPDX-License-Identifier: GPL-3.0-or-later
id: polarcm_burst_rx
label: Polar CM Burst Receiver
category: '[Polar-Coded Modulation]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    # A flowgraph that leaves this field out means its variable code, if it has one.
    default: locals().get('code')
    options: [locals().get('code'), None, code]
    option_labels: [automatic, built-in modes, code]
-   id: sps
    label: Samples per symbol
    dtype: int
    default: '4'
-   id: list_size
    label: List size
    dtype: raw
    default: None
    hide: ${ 'part' if list_size is None else 'none' }

inputs:
-   label: in
    dtype: complex

outputs:
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: symbols
    optional: true
-   label: bytes
    dtype: byte
    optional: true
-   domain: message
    id: failed
    optional: true

asserts:
- ${ isinstance(code, polarcm.Code) or not code }  # a hier block's parameter has no code yet
- ${ 2 <= sps <= 64 }
- ${ list_size is None or isinstance(list_size, int) and 1 <= list_size <= 256 }
- ${ not code or not code.check_decoder(list_size or code.list_size) }

templates:
    imports: from gnuradio import polarcm
    make: polarcm.burst_rx(${code or None}, ${sps}, ${list_size or None})

documentation: |-
    Finds the bursts of a Polar CM Burst Transmitter, and sends each payload that passes its CRC-32 as a PDU. Connect it straight to the radio: it needs no AGC, filter or loop before it. It takes any gain and DC offset, a carrier offset of up to 10 % of the symbol rate, and a clock error of up to 300 ppm.

    Code: the ID of a Polar Code block with the sender's code, or None for the built-in modes. Automatic takes the block with the ID code if there is one, and else the built-in modes. A burst of another code is logged and counted.

    Samples per symbol: from 2 to 64, the same at both ends.

    List size: of the decoder. None takes the code's, and at least 8, or 16 for the modes. Only bursts that fail without a list pay for it.

    pdus: the payloads. Their metadata holds esn0_db, the carrier offset as cfo_cycles_per_sample and as cfo (in cycles per symbol), clock_ppm and sample_offset (of the burst's first sample), and without a code also mode and suggested_mode.

    failed: an empty PDU for each burst whose payload failed, with length, esn0_db, cfo_cycles_per_sample, sample_offset, mode and suggested_mode as metadata.

    symbols: up to 2,048 corrected symbols of each burst, for a QT GUI Constellation Sink of type Complex Message.

    bytes: the same payloads as a stream, for a File Sink. Each starts with a packet_len tag. A lost burst leaves a gap, with one warning.

    A Function Probe can call bursts_seen, headers_lost, foreign_bursts, payloads_failed, packets, esn0_db, cfo_cycles_per_sample, cfo and suggested_mode, or status for one line of the counts and the latest burst. Take status for a label: it leaves out measures that are stale, while the others keep their last value.

file_format: 1

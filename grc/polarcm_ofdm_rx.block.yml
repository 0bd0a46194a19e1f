# SPDX-License-Identifier: GPL-3.0-or-later
id: polarcm_ofdm_rx
label: Polar CM OFDM Receiver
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
-   id: profile
    label: Profile
    dtype: raw
    default: "'wide'"
    options: ["'wide'", "'hf'"]
    option_labels: [wide, hf]
-   id: carriers
    label: Carriers
    dtype: raw
    default: None
    hide: ${ 'part' if carriers is None else 'none' }
-   id: prefix
    label: Prefix (samples)
    dtype: raw
    default: None
    hide: ${ 'part' if prefix is None else 'none' }
-   id: pilot_spacing
    label: Pilot spacing
    dtype: raw
    default: None
    hide: ${ 'part' if pilot_spacing is None else 'none' }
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
-   domain: message
    id: response
    optional: true
-   label: bytes
    dtype: byte
    optional: true
-   domain: message
    id: failed
    optional: true

asserts:
- ${ isinstance(code, polarcm.Code) or not code }  # a hier block's parameter has no code yet
- ${ bool(polarcm.burst.ofdm.numerology.numerology(profile, carriers, prefix, pilot_spacing)) }
- ${ list_size is None or isinstance(list_size, int) and 1 <= list_size <= 256 }
- ${ not code or not code.check_decoder(list_size or code.list_size) }

templates:
    imports: from gnuradio import polarcm
    make: |-
        polarcm.ofdm_rx(
            ${code or None},
            ${profile},
            carriers=${carriers or None},
            prefix=${prefix or None},
            pilot_spacing=${pilot_spacing or None},
            list_size=${list_size or None})

documentation: |-
    Finds the bursts of a Polar CM OFDM Transmitter, and sends each payload that passes its CRC-32 as a PDU. Connect it straight to the radio: it measures gain, carrier, clock, the channel and the noise of each carrier by itself. Its ports and probes are those of the Polar CM Burst Receiver, but cfo is in cycles per sample.

    Code, Profile, Carriers, Prefix and Pilot spacing: as at the transmitter. The profile wide takes offsets to 100 kHz and 40 ppm at 20 MS/s, and hf to 100 Hz and 500 ppm at 8 kS/s.

    List size: of the decoder. None takes the code's, and at least 8, or 16 for the modes.

    response: the channel's gain in dB on each carrier of each burst, from the lowest frequency up. Show it with a QT GUI Time Sink of type Float Message.

file_format: 1

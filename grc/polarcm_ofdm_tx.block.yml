# SPDX-License-Identifier: GPL-3.0-or-later
id: polarcm_ofdm_tx
label: Polar CM OFDM Transmitter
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
-   id: packet_bytes
    label: Bytes per packet
    dtype: int
    default: '1024'
    hide: ${ 'part' if packet_bytes == 1024 else 'none' }
-   id: mode
    label: Mode
    dtype: raw
    default: None
    option_labels: [default]
    options: &modes [None,
        "'qpsk-0.18'", "'qpsk-0.22'", "'qpsk-0.27'", "'qpsk-0.33'", "'qpsk-0.4'",
        "'qpsk-0.5'", "'qpsk-0.6'", "'qpsk-0.72'", "'qpsk-0.85'", "'qpsk-1.0'", "'qpsk-1.15'",
        "'16qam-1.25'", "'16qam-1.5'", "'16qam-1.75'", "'16qam-2.0'", "'16qam-2.25'", "'16qam-2.5'",
        "'16qam-2.75'", "'64qam-2.9'", "'64qam-3.2'", "'64qam-3.5'", "'64qam-3.8'", "'64qam-4.1'",
        "'64qam-4.4'", "'64qam-4.7'", "'256qam-4.85'", "'256qam-5.2'", "'256qam-5.55'",
        "'256qam-5.9'", "'256qam-6.25'", "'256qam-6.6'", "'1024qam-6.75'", "'1024qam-7.1'",
        "'1024qam-7.45'", "'1024qam-7.8'", "'1024qam-8.15'", "'1024qam-8.5'", "'1024qam-8.8'",
        "'1024qam-9.1'"]
    hide: ${ 'part' if code else 'none' }
-   id: max_mode
    label: Fastest mode
    dtype: raw
    default: None
    option_labels: [any]
    options: *modes
    hide: ${ 'part' if max_mode is None else 'none' }

inputs:
-   domain: message
    id: pdus
    optional: true
-   label: bytes
    dtype: byte
    optional: true
-   domain: message
    id: mode
    optional: true
    hide: ${ bool(code) }

outputs:
-   label: out
    dtype: complex

asserts:
- ${ isinstance(code, polarcm.Code) or not code }  # a hier block's parameter has no code yet
- ${ bool(polarcm.burst.ofdm.numerology.numerology(profile, carriers, prefix, pilot_spacing)) }
- ${ packet_bytes >= 1 }
- ${ not (code and (mode or max_mode)) }
- ${ bool(code or polarcm.BurstModem(max_mode=max_mode).mode(mode)) }

templates:
    imports: from gnuradio import polarcm
    make: |-
        polarcm.ofdm_tx(
            ${code or None},
            ${profile},
            carriers=${carriers or None},
            prefix=${prefix or None},
            pilot_spacing=${pilot_spacing or None},
            packet_bytes=${packet_bytes},
            mode=${mode or None},
            max_mode=${max_mode or None})
    callbacks:
    - set_mode(${mode or None})

documentation: |-
    Sends each PDU of bytes as one OFDM burst, for channels with echoes and fading. The samples stay within magnitude 1. Its ports, tags and probes are those of the Polar CM Burst Transmitter.

    Code: the ID of a Polar Code block, best one designed for any channel. The receiver needs the same code, and the same four settings below. None takes the built-in modes. Automatic takes the block with the ID code if there is one, and else the built-in modes.

    Profile: wide fills 18 MHz at 20 MS/s, and takes echoes to 5 us. hf fills 2.4 kHz at 8 kS/s, and takes echoes to 6 ms. At another sample rate, all times and frequencies scale.

    Carriers: how many share the band, a multiple of 4. More make a longer symbol. None takes the profile's, as for the next two.

    Prefix: the longest echo that does no harm, in samples. A long one needs more carriers.

    Pilot spacing: one carrier in so many is a pilot.

    Bytes per packet: the most bytes of the stream input in one burst.

    Mode and Fastest mode: as for the Polar CM Burst Transmitter.

file_format: 1

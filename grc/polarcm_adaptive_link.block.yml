# SPDX-License-Identifier: GPL-3.0-or-later
id: polarcm_adaptive_link
label: Polar CM Adaptive Link
category: '[Polar-Coded Modulation]'
flags: [python]

parameters:
-   id: modem
    label: Modem
    dtype: raw
    default: polarcm.BurstModem(sps=4)
    options: [polarcm.BurstModem(sps=4), polarcm.OfdmModem(), polarcm.OfdmModem(profile='hf')]
    option_labels: ['single carrier', OFDM wide, OFDM hf]
-   id: sample_rate
    label: Sample rate
    dtype: real
    default: samp_rate
-   id: interval_s
    label: Report interval (s)
    dtype: real
    default: '0.1'

inputs:
-   domain: message
    id: send
    optional: true
-   domain: message
    id: from_rx

outputs:
-   domain: message
    id: to_tx
-   domain: message
    id: delivered
    optional: true

asserts:
- ${ bool(polarcm.AdaptiveLink(modem, sample_rate, interval_s=interval_s)) }

templates:
    imports: from gnuradio import polarcm
    make: polarcm.adaptive_link(${modem}, ${sample_rate}, interval_s=${interval_s})

documentation: |-
    One of two stations that keep both directions of a link in the best built-in mode. PDUs on send come out of delivered at the other station. Each burst starts with a report on the other direction, and a station that gets no news slows down until it does. Both must be able to send at any time. Lost packets are not sent again.

    Connect to_tx to pdus of a Burst or OFDM Transmitter, and both pdus and failed of the receiver to from_rx. Give those blocks the built-in modes.

    Modem: the list has those of transmitters with their defaults. For others, write a polarcm.BurstModem or polarcm.OfdmModem with the transmitter's settings, its fastest mode included.

    Sample rate: of the transmitter. Bursts are handed to it no faster than they go out. Up to 64 packets wait, and more are dropped.

    Report interval: a station with nothing to send sends a report alone this often. The channel should change little in that time.

    Give a Socket PDU block an MTU of 65536: it cuts longer datagrams without a word.

    A Function Probe can call mode, for the fastest mode that the link allows, or status, for the mode of the latest burst and the counts.

file_format: 1

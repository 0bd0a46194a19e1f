# SPDX-License-Identifier: GPL-3.0-or-later
id: polarcm_burst_tx
label: Polar CM Burst Transmitter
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
-   id: packet_bytes
    label: Bytes per packet
    dtype: int
    default: '1024'
    hide: ${ 'part' if packet_bytes == 1024 else 'none' }
-   id: version
    label: Burst format
    dtype: enum
    default: '2'
    options: ['2', '1']
    option_labels: ['2', 1 (for receivers of release 0.1)]
    hide: ${ 'part' if version == '2' else 'none' }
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
- ${ 2 <= sps <= 64 }
- ${ packet_bytes >= 1 }
- ${ not (code and (mode or max_mode)) }
- ${ bool(code or polarcm.BurstModem(max_mode=max_mode).mode(mode)) }

templates:
    imports: from gnuradio import polarcm
    make: |-
        polarcm.burst_tx(${code or None}, ${sps}, packet_bytes=${packet_bytes}, version=${version},
            mode=${mode or None}, max_mode=${max_mode or None})
    callbacks:
    - set_mode(${mode or None})

documentation: |-
    Sends each PDU of bytes, from 0 to 262,143 of them, as one burst: a preamble, a header, pilots and as many frames of the code as the payload and its CRC-32 need. The samples stay within magnitude 1. Nothing comes out between bursts.

    Code: the built-in modes (None), or the ID of a Polar Code block, which the receiver then needs too. Automatic takes the block with the ID code if there is one, and else the built-in modes.

    Mode: one from the list, or a variable that holds its name; the command "polarcm modes" says what each needs. The default (None) is qpsk-1.0. It can change while running, also by a message on the port mode: a name, a (key . name) pair, or a dictionary or PDU with the key suggested_mode or else mode. The key mode in the metadata of a PDU on pdus holds for that burst alone.

    Fastest mode: all modes go out at the level that the peaks of this one allow, so a slower one makes every burst louder. It is fixed when the flowgraph starts.

    Samples per symbol: from 2 to 64, the same at both ends. The signal is 1.35 symbol rates wide.

    pdus: messages cannot hold back their sender. Up to 256 MB of them wait; more are dropped, with one warning.

    bytes: connect a File Source or any other stream here. It is cut into packets, as fast as the sink takes them, and nothing is dropped.

    Bytes per packet: the most bytes of that stream in one burst. A burst does not wait to be filled.

    A burst's first sample has the tags tx_sob and packet_len, and the PDU's metadata, such as tx_time. Its last sample has tx_eob. A USRP Sink needs no setting. Give a Soapy Sink no length tag: with one, that of GNU Radio 3.10.5 can drop the first burst. Pad each burst with silence instead, as burst_radio_tx.grc does.

    Any other message is logged and dropped. A Function Probe can call mode, bursts_sent and pdus_dropped.

file_format: 1

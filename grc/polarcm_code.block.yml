# SPDX-License-Identifier: GPL-3.0-or-later
id: polarcm_code
label: Polar Code
category: '[Polar-Coded Modulation]'
flags: [show_id, python, not_dsp, disable_bypass]

parameters:
-   id: source
    label: Source
    dtype: enum
    options: [design, file]
    option_labels: [Design here, Load from a file]
    hide: part
-   id: file
    label: Code file
    dtype: file_open
    hide: ${ 'none' if source == 'file' else 'all' }
-   id: points_from
    label: Points
    dtype: enum
    options: [name, list, file]
    option_labels: [By name, List or Constellation Object, From a file]
    hide: ${ 'part' if source == 'design' else 'all' }
-   id: constellation
    label: Constellation
    dtype: string
    default: 16qam
    options: [bpsk, qpsk, 8psk, 16psk, 4ask, 8ask, 16ask, 16qam, 32qam, 64qam, 128qam, 256qam,
        1024qam, 4096qam, 16apsk, 32apsk]
    hide: ${ 'none' if source == 'design' and points_from == 'name' else 'all' }
-   id: points
    label: Own points
    dtype: raw
    default: '[1, 1j, -1, -1j]'
    hide: ${ 'none' if source == 'design' and points_from == 'list' else 'all' }
-   id: points_file
    label: Points file
    dtype: file_open
    hide: ${ 'none' if source == 'design' and points_from == 'file' else 'all' }
-   id: n_symbols
    label: Symbols per frame
    dtype: int
    default: '256'
    hide: ${ 'none' if source == 'design' else 'all' }
-   id: given
    label: Design for
    dtype: enum
    options: [k_esn0, k_wer, esn0_wer, k_ebn0]
    option_labels: [k and Es/N0, k and WER (finds Es/N0), Es/N0 and WER (finds k), k and Eb/N0]
    option_attributes:
        first: [k, k, esn0_db, k]
        second: [esn0_db, target_wer, target_wer, ebn0_db]
    hide: ${ 'part' if source == 'design' else 'all' }
-   id: k
    label: Payload bits k
    dtype: int
    default: '512'
    hide: ${ 'none' if source == 'design' and given != 'esn0_wer' else 'all' }
-   id: esn0_db
    label: Design Es/N0 (dB)
    dtype: real
    default: '7.5'
    hide: ${ 'none' if source == 'design' and given in ('k_esn0', 'esn0_wer') else 'all' }
-   id: ebn0_db
    label: Design Eb/N0 (dB)
    dtype: real
    default: '4.5'
    hide: ${ 'none' if source == 'design' and given == 'k_ebn0' else 'all' }
-   id: target_wer
    label: Target WER
    dtype: real
    default: 1e-4
    hide: ${ 'none' if source == 'design' and given in ('k_wer', 'esn0_wer') else 'all' }
-   id: channel
    label: Design channel
    dtype: enum
    options: [awgn, rayleigh, any]
    option_labels: [AWGN, Rayleigh fading, Any channel]
    hide: ${ 'all' if source == 'file' else 'part' if channel == 'awgn' else 'none' }
-   id: scheme
    label: Scheme
    dtype: enum
    options: [mlc, bicm, bicm_opt, bicm_interleaved]
    option_labels: [Multilevel (mlc), BICM (bicm), Optimised BICM (bicm_opt),
        Interleaved BICM (bicm_interleaved)]
    hide: ${ 'none' if source == 'design' and channel != 'any' else 'all' }
-   id: crc
    label: CRC bits
    dtype: enum
    options: ['0', '6', '8', '11', '16', '24', '32']
    option_labels: [None, '6', '8', '11', '16', '24', '32']
    hide: ${ 'all' if source == 'file' else 'part' if crc == '0' else 'none' }
-   id: list_size
    label: Design list size
    dtype: int
    default: '1'
    hide: ${ 'all' if source == 'file' else 'part' if list_size == 1 else 'none' }
-   id: shaping
    label: Shaping
    dtype: enum
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'all' if source == 'file' else 'part' if shaping == 'False' else 'none' }
-   id: labeling
    label: Labeling
    category: Details
    dtype: enum
    options: [default, sp, gray]
    option_labels: [Default, Set partitioning, Gray]
    hide: ${ 'all' if source == 'file' else 'part' if labeling == 'default' else 'none' }
-   id: bit_order
    label: Bit order
    category: Details
    dtype: enum
    options: [reversed, natural]
    option_labels: [Reversed (gr-fec), 'Natural (5G, AFF3CT, Sionna)']
    hide: ${ 'all' if source == 'file' else 'part' if bit_order == 'reversed' else 'none' }
-   id: method
    label: Design method
    category: Details
    dtype: enum
    options: [ga, monte_carlo]
    option_labels: [Gaussian approximation, Monte Carlo]
    hide: ${ 'all' if source == 'file' else 'part' if method == 'ga' else 'none' }
-   id: erasures
    label: Erased share to survive
    category: Details
    dtype: real
    default: '0'
    hide: ${ 'all' if source == 'file' or channel != 'awgn' else 'none' if erasures else 'part' }
-   id: interleave
    label: Interleave
    category: Details
    dtype: enum
    options: [None, 'True', 'False']
    option_labels: [Where needed, 'Yes', 'No']
    hide: ${ 'all' if source == 'file' else 'part' if interleave == 'None' else 'none' }
-   id: scramble
    label: Scramble
    category: Details
    dtype: enum
    options: [None, 'True', 'False']
    option_labels: [Where needed, 'Yes', 'No']
    hide: ${ 'all' if source == 'file' else 'part' if scramble == 'None' else 'none' }

value: ${ __import__('gnuradio.polarcm.blocks._machinery.companion', fromlist='_').code(locals()) }

asserts:
- ${ source == 'file' or 1 <= n_symbols <= 2**20 }
- ${ source == 'file' or given == 'esn0_wer' or k >= 1 }
- ${ source == 'file' or given in ('k_esn0', 'k_ebn0') or 0 < target_wer < 1 }
- ${ source == 'file' or 1 <= list_size <= 256 }

templates:
    imports: |-
        import warnings
        from gnuradio import polarcm
    # Companion takes every bare word here for a variable that the code depends on, and a user's
    # `k = code.k` would make a cycle. So keywords are quoted, and so is a path not yet evaluated.
    var_make: |-
        <%
            def text(field):
                return str(field) if field() is not None or field.isidentifier() else repr(str(field))

            numbers = {'k': k, 'esn0_db': esn0_db, 'ebn0_db': ebn0_db, 'target_wer': target_wer}
            options = {name: numbers[name] for name in (given.first, given.second)}
            for name, field, default in (
                ('scheme', scheme, scheme if channel == 'any' else None),
                ('labeling', labeling, 'default'), ('method', method, 'ga'),
                ('channel', channel, 'awgn'), ('bit_order', bit_order, 'reversed'),
            ):
                if field != default:
                    options[name] = repr(str(field))
            for name, field, default in (
                ('crc', crc, '0'), ('list_size', list_size, '1'), ('shaping', shaping, 'False'),
                ('interleave', interleave, 'None'), ('scramble', scramble, 'None'),
                ('erasures', erasures, '0' if channel == 'awgn' else erasures),
            ):
                if field != default:
                    options[name] = field
            keywords = ', '.join('%r: %s' % pair for pair in options.items())
            spec = {
                'name': text(constellation),
                'list': points,
                'file': 'polarcm.read_points(%s)' % text(points_file),
            }[str(points_from)]
            if source == 'file':
                call = 'polarcm.Code.load(%s)' % text(file)
            else:
                call = 'polarcm.design_code(%s, %s, **{%s})' % (spec, n_symbols, keywords)
        %>self.${id} = ${id} = ${call}
    # Companion runs a callback on a change of any variable that it names, also in a comment.
    callbacks:
    - |-
        <%
            from gnuradio.polarcm.blocks._machinery import companion
            warning, variables = companion.explain_fixed(id)
        %>warnings.warn(${repr(warning)})  # 'self.${id}' was made from ${', '.join(variables)}

documentation: |-
    Defines a code. The other blocks name it by this block's ID, and any field can use its attributes, such as code.k, code.n_symbols and code.points.

    Source: design the code here, or load a file written by `polarcm design` or Code.save. Two ends of a link should load the same file. Give its full path.

    Points: a name (ASK to 256, PSK to 64, square QAM to 4096 points, the crosses 32qam and 128qam, DVB-S2's 16apsk and 32apsk), or 2^m points of your own in label order: a list, a Constellation Object or a file.

    Symbols per frame: any number from 1 to 2^20.

    Design for: give two of k, Es/N0 and the word error rate (WER), or k and Eb/N0. k counts payload bits only.

    Design channel: AWGN gives the best code for a flat, steady channel. Any gives one code that also holds on fading and multipath, as behind OFDM; its Es/N0 is still that over AWGN. Rayleigh gives the best code for fast fading alone.

    Scheme: multilevel coding has the lowest error rate. The BICM schemes take ordinary bit LLRs, from any demapper.

    CRC bits: lets a list decoder pick the right path, and gives each decoded frame a crc_ok tag.

    Design list size: the list that the decoder will use. The decoders take it unless they are given another.

    Shaping: sends points of low energy more often, for multilevel coding on ASK and QAM.

    Labeling: by default set partitioning for multilevel coding and Gray for BICM. Your own points keep their order unless you choose set partitioning.

    Erased share to survive: such as 0.01. The code then bears that share of lost symbols at 3 dB above its design Es/N0.

    Interleave: sends the symbols in a pseudo-random order, so that a run of bad ones acts as scattered ones.

    Scramble: makes the frozen bits pseudo-random, so that even a payload of zeros looks like noise. A BPSK code for gr-fec must not be scrambled, and is not by default.

    The code is fixed when the flowgraph starts, since frames in flight and the other end of the link would still have the old one. A slider in one of these fields gives its first value only, and the console says so.

    In a hier block, use a Parameter of type None with the ID code in place of this block.

file_format: 1

# SPDX-License-Identifier: GPL-3.0-or-later
"""Sound after Opus, Vorbis or MP3."""

import io

import soundfile

CODECS = {"opus": ("OGG", "OPUS"), "vorbis": ("OGG", "VORBIS"), "mp3": ("MP3", "MPEG_LAYER_III")}


def through_codec(sound, rate, codec, compression):
    """`sound` after libsndfile's codec at a `compression` from 0 to 1, and the bits per second."""
    container, subtype = CODECS[codec]
    file = io.BytesIO()
    soundfile.write(file, sound, rate, subtype, format=container, compression_level=compression)
    file.seek(0)
    return soundfile.read(file)[0], 8 * len(file.getvalue()) * rate / sound.size

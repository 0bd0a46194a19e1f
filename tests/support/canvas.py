# SPDX-License-Identifier: GPL-3.0-or-later
"""Lays flowgraphs out as GNU Radio Companion does, and prints what is wrong with each picture.

Run it with a display: `canvas.py [--pictures FOLDER] FILE.grc ...`.
"""

import argparse
import itertools
import sys
from pathlib import Path

import gi
import numpy as np

gi.require_version("Gtk", "3.0")
gi.require_version("PangoCairo", "1.0")

import cairo  # noqa: E402
from gi.repository import Gtk  # noqa: E402
from gnuradio import gr  # noqa: E402
from gnuradio.grc.gui.Platform import Platform  # noqa: E402

# isort: split
from gnuradio.grc.gui import Actions, canvas  # noqa: E402

# What the default panels leave of a window of 1366 x 768 in GNU Radio 3.10.5.
WIDTH, HEIGHT = 1170, 560
CLOSE = 4  # pixels, within which two wires look joined


def boxes_of(block, but=()):
    """Left, top, right and bottom of the block, of each port, and of its comment."""
    x, y = block.coordinate
    yield (x, y, *np.add((x, y), block._area[2:]))
    for port in block.active_ports():
        if port not in but:
            yield np.add(port.get_extents(), (x, y, x, y))
    if block.comment:
        yield block.get_extents_comment()


def points_of(wire):
    """Points along the path that it draws, a pixel apart."""
    context = cairo.Context(cairo.RecordingSurface(cairo.CONTENT_ALPHA, None))
    wire._make_path(context)
    corners = [point for _, point in context.copy_path_flat()] + np.array(wire.coordinate)
    corners = np.vstack([corners, wire.sink_port.connector_coordinate_absolute])
    way = np.cumsum([0, *np.hypot(*np.diff(corners, axis=0).T)])
    return np.transpose([np.interp(np.arange(way[-1]), way, axis) for axis in corners.T])


def overlap(a, b):
    return (np.maximum(a[:2], b[:2]) < np.minimum(a[2:], b[2:])).all()


def touches(points, box):
    return ((points > box[:2]) & (points < box[2:])).all(axis=1).any()


def meet(one, other, share_source, share_sink):
    """Whether two wires come together, other than as they leave or enter a port that they share."""
    if share_sink:
        one, other = one[::-1], other[::-1]
    is_near = (np.hypot(*(one[:, None] - other).T) < CLOSE).any(axis=0)
    n_joined = np.argmin(is_near) if share_source or share_sink else 0
    return is_near[n_joined:].any()


def doubles_back(points):
    """Whether a wire between ports that face each other is too short, and so makes a Z."""
    start, end = points[1] - points[0], points[-1] - points[-2]
    way_back = -(np.diff(points, axis=0) @ start).clip(max=0).sum()
    return start @ end > 0 and way_back > CLOSE and np.ptp(points, axis=0).min() > 1


def faults_of(graph):
    boxes = {block.name: np.array(list(boxes_of(block))) for block in graph.blocks}
    wires = {wire: points_of(wire) for wire in graph.connections}
    names = {w: f"{w.source_block.name} -> {w.sink_block.name}" for w in wires}
    yield from graph.get_error_messages()
    corners = {name: each.reshape(-1, 2) for name, each in boxes.items()}
    for name, points in (*corners.items(), *((names[w], each) for w, each in wires.items())):
        if (points < 0).any() or (points > (WIDTH, HEIGHT)).any():
            yield f"{name} is off the screen"
    for a, b in itertools.combinations(boxes, 2):
        if any(itertools.starmap(overlap, itertools.product(boxes[a], boxes[b]))):
            yield f"{a} overlaps {b}"
    for wire, points in wires.items():
        if doubles_back(points):
            yield f"{names[wire]} doubles back"
        for block in graph.blocks:
            if any(touches(points, box) for box in boxes_of(block, but=list(wire))):
                yield f"{names[wire]} runs through {block.name}"
    for a, b in itertools.combinations(wires, 2):
        if meet(wires[a], wires[b], a.source_port is b.source_port, a.sink_port is b.sink_port):
            yield f"{names[a]} crosses {names[b]}"


def draw(graph, file):
    """Companion's own screen capture would cut off the bends of the outer wires."""
    surface = cairo.ImageSurface(cairo.FORMAT_RGB24, WIDTH, int(graph.get_extents()[3]) + 8)
    context = cairo.Context(surface)
    context.set_source_rgb(1, 1, 1)
    context.paint()
    graph.draw(context)
    surface.write_to_png(str(file))


def companion():
    """Its platform with the default view, and no window."""
    platform = Platform(version=gr.version(), prefs=gr.prefs(), install_prefix=gr.prefix())
    platform.build_library()
    platform.application = Gtk.Application()  # where actions and flowgraphs look for settings
    platform.application.config = platform.config
    canvas.flowgraph._ContextMenu = lambda window: None
    for name, action in vars(Actions).items():
        if name.startswith("TOGGLE_") and action.preference_name:
            action.load_from_preferences()
    return platform


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--pictures", type=Path, help="a folder in which to draw each")
    args = parser.parse_args()
    platform = companion()
    faults = []
    for file in args.files:
        graph = platform.make_flow_graph(str(file))
        graph.update()
        faults += [f"{file.name}: {fault}" for fault in faults_of(graph)]
        if args.pictures:
            draw(graph, args.pictures / f"{file.stem}.png")
    sys.stdout.writelines(f"{fault}\n" for fault in faults)
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()

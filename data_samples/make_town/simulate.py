"""Runs the sample town through SUMO."""

import subprocess
from pathlib import Path

from data_samples.make_town.demand import routes_xml
from data_samples.make_town.streets import EDGES, NODES, SETBACK_M, SIGNALS, link_of, position

UTM_16 = "+proj=utm +zone=16 +datum=NAD83 +units=m +no_defs"


def _nodes_xml() -> str:
    lines = [
        '<nodes><location netOffset="0,0" convBoundary="0,0,1,1" origBoundary="0,0,1,1" '
        f'projParameter="{UTM_16}"/>'
    ]
    for point, node in NODES.items():
        x, y, z = position(point)
        control = "traffic_light" if point in SIGNALS else "priority"
        lines.append(f'<node id="{node}" x="{x}" y="{y}" z="{z}" type="{control}"/>')
    return "\n".join([*lines, "</nodes>"])


def _edges_xml() -> str:
    lines = ["<edges>"]
    for (start, end), edge in EDGES.items():
        link = link_of(edge)
        # A stated length gives SUMO's edges the same boxes as the links of the TRANSIMS tables.
        lines.append(
            f'<edge id="{edge}" from="{NODES[start]}" to="{NODES[end]}" '
            f'numLanes="{link.kind.lanes}" speed="{link.kind.speed_mps}" '
            f'priority="{link.kind.priority}" length="{link.length_m - 2 * SETBACK_M:.1f}"/>'
        )
    return "\n".join([*lines, "</edges>"])


def simulate(folder: Path, signals: str) -> None:
    """Leaves town.net.xml and fcd.parquet in `folder`. Signals are "static" or "actuated"."""
    folder.mkdir(parents=True, exist_ok=True)
    for kind, text in (("nod", _nodes_xml()), ("edg", _edges_xml()), ("rou", routes_xml())):
        (folder / f"town.{kind}.xml").write_text(text, encoding="utf-8")
    for command in (
        "netconvert -n town.nod.xml -e town.edg.xml -o town.net.xml --no-turnarounds.geometry "
        f"--tls.default-type {signals}",
        "sumo -n town.net.xml -r town.rou.xml --end 86400 --seed 1 --no-step-log "
        "--weights.random-factor 1.3 --device.rerouting.adaptation-interval 0 "
        "--duration-log.statistics --fcd-output fcd.parquet "
        "--fcd-output.attributes type,speed,pos,lane --fcd-output.skip-empty",
    ):
        subprocess.run([*command.split(), "--xml-validation", "never"], cwd=folder, check=True)

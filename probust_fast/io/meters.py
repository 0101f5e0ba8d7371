"""From a table's meters, directions and units to the nodes of a network, in its unit."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..core.checks import count, listing, show, suggestion
from ..core.errors import InputError
from ..core.notices import Notice, notices, option, warn
from ..gas.network.conversion import has_unit, into_network
from ..gas.network.names import fold, match_names
from ..gas.network.network import Network
from ..gas.network.nomination import Nomination
from ..gas.network.physics import ATMOSPHERE, air_pressure
from ..gas.network.units import parse_unit, rate

_ROUNDING = 1e-3
_SHOWN, _IN_WARNING = 200, 30  # rows of a table to start from


class Feed(NamedTuple):
    node: str
    share: float | None
    line: int


@dataclass(frozen=True)
class Names:
    """The nodes that each meter feeds, by its name as written."""

    source: str
    feeds: Mapping[str, Sequence[Feed]]

    def shares(self, network: Network) -> dict[str, dict[str, float]]:
        """By folded name. A meter's entries and its exits each share its flow."""
        found: dict[str, dict[str, float]] = {}
        written = [feed.node for feeds in self.feeds.values() for feed in feeds]
        nodes = dict(zip(written, match_names(written, network), strict=True))
        for name, feeds in self.feeds.items():
            by_kind = defaultdict(list)
            for feed in feeds:
                if (node := nodes[feed.node]) is None:
                    raise InputError(
                        f"{self.source}: Line {feed.line} names {show(feed.node)}, which is no "
                        f"node of {network.name}. "
                        + suggestion(feed.node, network.entries + network.exits)
                    )
                by_kind[network.node(node).kind].append(feed._replace(node=node))
            found[fold(name)] = {
                node: share
                for group in by_kind.values()
                for node, share in self._parts(name, group)
            }
        return found

    def _parts(self, name: str, feeds: list[Feed]) -> Iterator[tuple[str, float]]:
        shares = [1.0 if feed.share is None else feed.share for feed in feeds]
        if sum(shares) > 1 + _ROUNDING or len({feed.node for feed in feeds}) < len(feeds):
            lines = listing([feed.line for feed in feeds])
            raise InputError(
                f"{self.source}: The shares of {show(name)} in line {lines} "
                f"add up to {sum(shares):g}. Give each of its nodes one share, up to 1 in all."
            )
        return zip((feed.node for feed in feeds), shares, strict=True)


def scales_for(
    units: set[str | None], network: Network, name: str, warnings: list[Notice]
) -> dict[str | None, float]:
    stated = [unit for unit in units if unit]
    if not has_unit(network) and len({parse_unit(unit) for unit in stated}) == 1:
        text = f"{network.name} has no known unit, so it is taken to be the {stated[0]} of {name}."
        warnings += warn("assumed-unit", text)
        return dict.fromkeys(units, 1.0)
    return {None: 1.0} | {
        unit: into_network(rate(unit, f"A unit of {name}"), network, f"{name} in {unit}")
        for unit in stated
    }


def targets_of(
    spellings: Sequence[Sequence[str]],
    names: Names | None,
    network: Network,
    source: str,
    warnings: list[Notice],
) -> list[dict[str, float]]:
    """For each meter, its nodes with their shares: by the table of names, or else by its own."""
    mapped = names.shares(network) if names else {}
    written = [name for own in spellings for name in own]
    direct = dict(zip(written, match_names(written, network), strict=True))
    found = []
    for own in spellings:
        listed = [mapped[fold(name)] for name in own if fold(name) in mapped]
        found.append([*listed, *({node: 1.0} for name in own if (node := direct[name])), {}][0])
    if names:
        seen = set(map(fold, written))
        if absent := [name for name in names.feeds if fold(name) not in seen]:
            warnings += warn(
                "absent-meters",
                f"{source} lacks {count(len(absent), 'meter')} of {names.source}: "
                f"{listing(absent)}.",
            )
        if short := [k for k in names.feeds if sum(mapped[fold(k)].values()) < 1 - _ROUNDING]:
            text = f"In {names.source}, the shares of {listing(short)} add up to less than 1."
            warnings += warn("partial-shares", text)
    return found


def check_names(
    source: str, network: Network, strays: list[str], matched: set[str], warnings: list[Notice]
) -> None:
    junctions = {node.id for node in network.nodes}
    strays = [name for name in strays if name not in junctions]
    if not strays or not set(network.exits) - matched:
        return
    nodes, rows = [n for n in network.exits + network.entries if n not in matched], ["name,node"]
    prefix = re.sub(r"[^\W_]+$", "", nodes[0])  # such as "node_"
    free = {name.removeprefix(prefix).lower(): name for name in nodes}
    for name in strays[:_SHOWN]:
        bare = re.sub(r"\s*\(\w*\)$", "", name[:200].removeprefix(prefix))  # ENTSOG adds a country
        nearest = difflib.get_close_matches(bare.lower(), free, n=1, cutoff=0.5)
        cells = name, free[nearest[0]] if nearest else ""
        rows.append(
            ",".join('"' + c.replace('"', '""') + '"' if {*c} & {*',"'} else c for c in cells)
        )
    if matched & set(network.exits):
        more = f"; and {len(strays) - _IN_WARNING:,} more" * (len(strays) > _IN_WARNING)
        table = "; ".join(rows[: 1 + _IN_WARNING]) + more
        text = f"To map other names to nodes, give {option('names')} a table such as: {table}"
        warnings += warn("unmapped-names", text)
        return
    error = InputError(
        f"{source} has loads for no exit of {network.name}: its columns are {listing(strays)}. "
        f"Name them after exits, such as {listing(network.exits)}, or map them with "
        f"{option('names', flag='--names FILE')}. "
        "Here is a table to start from, with the closest nodes:"
    )
    for row in rows:
        error.add_note(row)
    raise error


def nomination_for(
    nomination: Nomination, network: Network, names: Names | None = None
) -> Nomination:
    """In the network's unit, with its gauge pressures against the air at each node."""
    warnings, written = list(notices(nomination.warnings)), list(nomination.flows)
    units = {name: nomination.units.get(name) for name in written}
    scales = scales_for(set(units.values()), network, nomination.name, warnings)
    flows = {name: scales[units[name]] * flow for name, flow in nomination.flows.items()}
    if names:
        metered, flows = flows, defaultdict(float)
        targets = targets_of(
            [[name] for name in written], names, network, nomination.name, warnings
        )
        for name, shares in zip(written, targets, strict=True):
            for node, share in (shares or {name: 1.0}).items():
                flows[node] += share * metered[name]
    return replace(
        nomination,
        flows=dict(flows),
        pressure_min=_at_heights(nomination, "pressure_min", network),
        pressure_max=_at_heights(nomination, "pressure_max", network),
        units={},
        gauge=frozenset(),
        warnings=tuple(warnings),
    )


def _at_heights(nomination: Nomination, side: str, network: Network) -> dict[str, float]:
    bounds = dict(getattr(nomination, side))
    gauged = [name for name in bounds if (side, name) in nomination.gauge]
    for name, node in zip(gauged, match_names(gauged, network), strict=True):
        if node is not None:
            bounds[name] = max(
                bounds[name] - ATMOSPHERE + air_pressure(network.node(node).height), 0
            )
    return bounds

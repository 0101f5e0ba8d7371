"""One true series, and the many ways in which operators write it."""

import csv
import json
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl

import probust_fast as pf

NETWORK = pf.Network(
    [pf.Node("Gate", "entry", 40, 70), *(pf.Node(n, "exit", 1, 70) for n in ("Alder", "Birch"))],
    [pf.Arc("p", "Gate", "Alder", 1e-6), pf.Arc("q", "Alder", "Birch", 1e-6)],
    flow_unit="kWh/h",
    calorific_value=10,
    density=0.8,
)
NAMES = {"M1": "Alder", "M2": "Alder"}
METERS = "M1", "M2", "Birch"
HOUR = timedelta(hours=1)

# In kWh/h, or in kWh for an amount.
RATES = {
    "kWh/h": 1,
    "MW": 1e3,
    "GWh/d": 1e6 / 24,
    "1000 Nm³/h": 1e4,
    "Mio. m3/d": 1e7 / 24,
    "Sm3/h": 10 * 273.15 / 288.15,
    "kg/s": 3600 / 0.8 * 10,
}
AMOUNTS = {"kWh": 1, "MWh 25°C": 1e3, "m³ at 20 °C": 10 * 273.15 / 293.15, "GJ": 1e3 / 3.6}
ZONES = {"Europe/Berlin": 6, "Europe/London": 5, "Europe/Athens": 7}
FIRST_DAYS = date(2024, 3, 28), date(2024, 10, 24), date(2023, 12, 29), date(2031, 7, 11)


class Truth:
    """Each meter's rate in each hour of some gas days, which may include a change of the clocks."""

    def __init__(self, rng):
        self.zone = str(rng.choice([*ZONES]))
        first = FIRST_DAYS[rng.integers(len(FIRST_DAYS))]
        self.days = [first + timedelta(n) for n in range(rng.integers(5, 8))]
        local = (time(ZONES[self.zone]), ZoneInfo(self.zone))
        days = [*self.days, self.days[-1] + timedelta(1)]
        self.edges = [datetime.combine(day, *local).astimezone(UTC) for day in days]
        self.rates = rng.uniform(10, 99, ((self.edges[-1] - self.edges[0]) // HOUR, len(METERS)))

    def mean(self, start, end):
        """By meter, within one hour or over whole hours."""
        first = (start - self.edges[0]) // HOUR
        return self.rates[first : max((end - self.edges[0]) // HOUR, first + 1)].mean(axis=0)

    def loads(self, daily):
        """By day and node."""
        nodes = np.column_stack([self.rates[:, :2].sum(axis=1), self.rates[:, 2]])
        cuts = [(edge - self.edges[0]) // HOUR for edge in self.edges[1:-1]]
        return np.array([getattr(day, daily)(axis=0) for day in np.split(nodes, cuts)])

    def periods(self, minutes):
        """Each day in its own steps. None is the whole day."""
        for start, end, step in zip(self.edges, self.edges[1:], minutes, strict=False):
            size = timedelta(minutes=step) if step else end - start
            yield from (
                (start + n * size, start + (n + 1) * size) for n in range((end - start) // size)
            )


class Export:
    """Files of a truth, the `options` that read them, and the days on which they lack an hour."""

    def __init__(self, truth, rng, folder):
        self.truth, self._rng, self._folder = truth, rng, folder
        self.options, self.files = {"names": NAMES}, []
        self.layout = self._pick("wide", "long", "entsog", "sheets")
        self.steps = self._steps()
        self._spell = self._spelling()
        self.unit = self._pick(*RATES, *AMOUNTS)
        self.unit_place = self._pick("title", "heading", "column", "flag")
        self.has_ends = self.layout == "entsog" or rng.random() < 0.3
        self.has_revisions = self.layout != "sheets" and rng.random() < 0.4
        periods, self.lacking = [*truth.periods(self.steps)], None
        if all(self.steps) and rng.random() < 0.3:
            # Far from midnight, so that it cannot be the hour which the clocks skip.
            day = int(rng.integers(len(self.steps)))
            hole = truth.edges[day] + int(rng.integers(3, 12)) * HOUR
            periods, self.lacking = [p for p in periods if not hole <= p[0] < hole + HOUR], day
        getattr(self, f"_write_{self.layout}")(periods)

    def __repr__(self):
        return f"Export({ {k: v for k, v in vars(self).items() if k[0] != '_'} })"

    def _pick(self, *options):
        return options[self._rng.integers(len(options))]

    def _steps(self):
        days, (first, second) = len(self.truth.days), self._rng.choice([60, 60, 30, 15], 2).tolist()
        if self.layout != "sheets" and self._rng.random() < 0.25:
            return [None] * days
        turn = self._rng.integers(2, days - 1) if self._rng.random() < 0.4 else days
        return [first if day < turn else second for day in range(days)]

    def _spelling(self):
        zone = ZoneInfo(self.truth.zone)
        self.spelling = self._pick("offset", "utc", "local", "german", "serial", "unix")
        if self.layout == "sheets":
            self.spelling = "local"
        is_local = self.spelling in ("local", "german", "serial")
        # Without its zone, a local day of 23 hours cannot be told from one of 24.
        if (
            self.spelling in ("utc", "unix")
            or (is_local and not all(self.steps))
            or self._pick(0, 1)
        ):
            self.options["timezone"] = self.truth.zone

        def serial(moment):
            return repr((moment.replace(tzinfo=None) - datetime(1899, 12, 30)) / timedelta(1))

        return {
            "offset": lambda t: t.astimezone(zone).isoformat(),
            "utc": lambda t: t.strftime("%Y-%m-%dT%H:%M:%SZ"),
            "local": lambda t: t.astimezone(zone).strftime("%Y-%m-%d %H:%M"),
            "german": lambda t: t.astimezone(zone).strftime("%d.%m.%Y %H:%M:%S"),
            "serial": lambda t: serial(t.astimezone(zone)),
            "unix": lambda t: str(int(t.timestamp()) * 1000),
        }[self.spelling]

    def _values(self, start, end):
        hours = (end - start) / HOUR
        size = RATES[self.unit] if self.unit in RATES else AMOUNTS[self.unit] / hours
        return (self.truth.mean(start, end) / size).tolist()

    def _versions(self, start, end):
        """The values with their revision, perhaps after others that they replace."""
        values = self._values(start, end)
        is_night = self.spelling != "offset" and start.hour < 3  # which autumn may repeat
        if self.has_revisions and not is_night and self._rng.random() < 0.2:
            stale = [3 * value for value in values], "2032-01-01 09:00"
            return self._rng.permutation(np.array([stale, (values, "2032-01-02 08:00")], object))
        return [(values, "2032-01-01 09:00")]

    def _titles(self):
        if self.unit_place == "flag":
            self.options["unit"] = self.unit
        return [[f"Metered flows in {self.unit}"]] * (self.unit_place == "title")

    def _heading(self, name):
        return f"{name} ({self.unit})" if self.unit_place == "heading" else name

    def _wide_rows(self, periods):
        units, roles = self.unit_place == "column", [self.has_ends, self.has_revisions]
        headings = [h for m in METERS for h in [self._heading(m), *[f"Unit {m}"] * units]]
        extra = [name for name, has in zip(("to", "updated"), roles, strict=True) if has]
        rows = [*self._titles(), ["time", *extra, *headings, "Elsewhere"]]
        for start, end in periods:
            for values, revision in self._versions(start, end):
                cells = [c for value in values for c in [value, *[self.unit] * units]]
                own = [c for c, has in zip((self._spell(end), revision), roles, strict=True) if has]
                rows.append([self._spell(start), *own, *cells, self._pick(1, 2, "closed")])
        return rows

    def _write_wide(self, periods):
        cut = self._pick(0, len(periods) // 2)
        overlap = [periods] if not cut else [periods[: cut + 2], periods[cut:]]
        is_unclear = any(start.hour < 3 for start, _ in periods[cut - 2 : cut + 4])
        for part in [periods] if is_unclear else overlap:
            self._save(self._wide_rows(part))

    def _write_sheets(self, periods):
        book, edges = openpyxl.Workbook(), self.truth.edges
        for day, start, end in zip(self.truth.days, edges, edges[1:], strict=False):
            sheet = book.create_sheet(day.strftime("%d.%m.%Y"))
            for row in self._wide_rows([p for p in periods if start <= p[0] < end]):
                sheet.append(row)
        book.save(self._new_file("xlsx"))

    def _long_rows(self, periods, header, cells):
        rows = [
            cells(self._spell(start), self._spell(end), meter, value, revision)
            for start, end in periods
            for values, revision in self._versions(start, end)
            for meter, value in zip(METERS, values, strict=True)
        ]
        start, end = map(self._spell, periods[0])
        strays = [(start, end, 1), (start, end, 2), (start, self._spell(periods[-1][1]), "?!")]
        rows += [cells(a, b, "Elsewhere", value, "2032-01-01 09:00") for a, b, value in strays]
        if self.spelling in ("offset", "utc", "unix"):  # else the order tells autumn's hours apart
            rows = [rows[index] for index in self._rng.permutation(len(rows))]
        kept = [index for index, name in enumerate(header) if name]
        return [[row[index] for index in kept] for row in [header, *rows]]

    def _write_long(self, periods):
        header = ["date", "to" * self.has_ends, "node", self._heading("flow")]
        header += ["updated" * self.has_revisions, "unit" * (self.unit_place == "column")]
        self._save(
            self._titles() + self._long_rows(periods, header, lambda *row: [*row, self.unit])
        )

    def _write_entsog(self, periods):
        header = ["periodFrom", "periodTo", "pointLabel", "value", "lastUpdateDateTime"]
        header += ["unit", "operatorKey", "directionKey", "indicator"]
        fixed = [self.unit, "T1", "exit", "Physical Flow"]
        rows = self._long_rows(periods, header, lambda *row: [*row, *fixed])
        if self._pick(0, 1):
            return self._save(rows)
        records = [dict(zip(header, row, strict=True)) for row in rows[1:]]
        return self._new_file("json").write_text(json.dumps({"operationalData": records}))

    def _new_file(self, suffix):
        self.files.append(self._folder / f"{len(self.files)}.{suffix}")
        return self.files[-1]

    def _save(self, rows):
        delimiter = self._pick(",", ";", "\t")
        if delimiter == ";":
            rows = [
                [repr(c).replace(".", ",") if isinstance(c, float) else c for c in r] for r in rows
            ]
        with self._new_file("csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, delimiter=delimiter).writerows(rows)

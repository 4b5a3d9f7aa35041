"""JADE's model as one linear program, from a case's raw files. It shares no code with HydroApp."""

import math
from collections import defaultdict
from statistics import fmean

from scipy.optimize import linprog
from scipy.sparse import coo_array


def lines(path):
    found = []
    for line in path.read_text(encoding="utf-8").upper().splitlines():
        cells = [cell.strip(' "') for cell in line.split("%")[0].split(",")]
        while cells and not cells[-1]:
            cells.pop()
        found += [cells] * bool(cells)
    return found


def records(path):
    header, *rows = lines(path)
    return [dict(zip(header, row, strict=False)) for row in rows]


def by_week(header, rows):
    return {
        (int(row[0]), int(row[1])): dict(zip(header[2:], map(float, row[2:]), strict=True))
        for row in rows
        if row[0].isdigit()
    }


def limit(text, default):
    return default if text in (None, "NA", "DEFAULT") else float(text)


class Program:
    def __init__(self):
        self.costs, self.bounds, self.rows = [], [], {"=": [], "<": []}

    def variable(self, cost=0.0, most=math.inf):
        self.costs.append(cost)
        self.bounds.append((0, most))
        return len(self.costs) - 1

    def require(self, terms, sense, right):
        self.rows[sense].append((terms, right))

    def solve(self):
        parts = []
        for rows in (self.rows["<"], self.rows["="]):
            cells = [(r, c, v) for r, (terms, _) in enumerate(rows) for c, v in terms]
            r, c, v = zip(*cells, strict=True)
            parts += [coo_array((v, (r, c)), (len(rows), len(self.costs))), [b for _, b in rows]]
        found = linprog(self.costs, *parts, bounds=self.bounds)
        assert found.status == 0, found.message
        return found.fun


class Jade:
    """`cost()` is JADE's figure, over the whole tree of inflows."""

    def __init__(self, run_file):
        def table(name):
            return records(run_file.with_name(f"{name}.csv"))

        def weekly(name):
            rows = lines(run_file.with_name(f"{name}.csv"))
            return by_week(rows[0], rows)

        self.run = {row[0]: row[-1] for row in lines(run_file)}
        self.hours, self.levels = weekly("hours_per_block"), weekly("reservoir_limits")
        self.outages, self.line_outages = weekly("station_outages"), weekly("transmission_outages")
        self.fuel, self.record = weekly("thermal_fuel_costs"), weekly("inflows")
        names, contents = lines(run_file.with_name("thermal_fuel_costs.csv"))[:2]
        self.carbon = dict(zip(names[2:], map(float, contents[2:]), strict=False))
        self.demand = {(d["NODE"], int(d["YEAR"]), int(d["WEEK"])): d for d in table("demand")}
        self.nodes = {node for node, _, _ in self.demand}
        self.lakes = {row["RESERVOIR"]: float(row["INI_STATE"]) for row in table("reservoirs")}
        self.stations, self.arcs = table("hydro_stations"), table("hydro_arcs")
        self.thermal, self.fixed = table("thermal_stations"), table("fixed_stations")
        self.shedding, self.terminal = table("lost_load"), table("terminal_water_value")
        self.lines = lines(run_file.with_name("transmission.csv"))[1:]
        self.mwh_per_m3 = {lake: self.power_below(lake) / 3600 for lake in self.lakes}
        self.sampled = self.adjusted(int(self.run["INFLOW CORRELATION LENGTH"]))
        self.lp = Program()

    def power_below(self, lake):
        steps = [(s["HEAD_WATER_FROM"], s["TAIL_WATER_TO"]) for s in self.stations]
        steps += [(arc["ORIG"], arc["DEST"]) for arc in self.arcs]
        reached = {lake}
        while more := {b for a, b in steps if a in reached} - reached:
            reached |= more
        below = [s for s in self.stations if s["HEAD_WATER_FROM"] in reached]
        return sum(float(station["SPECIFIC_POWER"]) for station in below)

    def adjusted(self, length):
        if length < 2:
            return self.record
        times, result = sorted(self.record), defaultdict(dict)
        for place in self.record[times[0]]:
            flow = [self.record[time][place] for time in times]
            ahead = [sum((flow + flow)[n : n + length]) for n in range(len(flow))]
            for week in range(1, 53):
                same = [n for n, time in enumerate(times) if time[1] == week]
                mean, usual = fmean(flow[n] for n in same), fmean(ahead[n] for n in same)
                wider = [max(0, mean + (ahead[n] - usual) / length**0.5) for n in same]
                for n, value in zip(same, wider, strict=True):
                    result[times[n]][place] = value * mean / fmean(wider) if any(wider) else mean
        return result

    def cost(self):
        start = int(self.run["PROBLEM START YEAR"]), int(self.run["PROBLEM START WEEK"])
        years = range(int(self.run["SAMPLE START YEAR"]), int(self.run["SAMPLE END YEAR"]) + 1)
        stored = {lake: self.lp.variable() for lake in self.lakes}
        for lake, volume in self.lakes.items():
            self.lp.require([(stored[lake], 1)], "=", volume)
        branches, (year, week) = [(1.0, stored)], start
        for _ in range(int(self.run["NUMBER OF WEEKS"])):
            draws = [self.sampled[sample, week] for sample in years]
            if (year, week) == start and start in self.record:
                draws = [self.record[start]]
            branches = [
                (chance / len(draws), self.week((year, week), inflow, before, chance / len(draws)))
                for chance, before in branches
                for inflow in draws
            ]
            year, week = (year + 1, 1) if week == 52 else (year, week + 1)
        for chance, left in branches:
            self.charge_for_missing_energy(left, chance)
        return self.lp.solve()

    def charge_for_missing_energy(self, left, chance):
        terms, reached = [(left[n], -1e6 * self.mwh_per_m3[n]) for n in left], 0.0
        for point in self.terminal:
            width = 1000 * float(point["STORED_ENERGY"]) - reached
            terms.append((self.lp.variable(chance * float(point["VALUE"]), width), -1))
            reached += width
        self.lp.require(terms, "<", -reached)

    def week(self, time, inflow, before, chance):
        lp, lake_terms = self.lp, defaultdict(list)
        for block, hours in self.hours[time].items():
            water, power = defaultdict(list), defaultdict(list)
            self.river(time, chance * hours, water, power)
            self.grid(time, block, chance * hours, power)
            for node, terms in water.items():
                if node in self.lakes:
                    lake_terms[node] += [(v, sign * hours * 0.0036) for v, sign in terms]
                elif node != "SEA":
                    lp.require(terms, "=", -inflow.get(node, 0))
        after = {n: lp.variable(0, self.levels[time][f"{n} MAX_LEVEL"]) for n in self.lakes}
        for lake in self.lakes:
            arriving = inflow.get(lake, 0) * sum(self.hours[time].values()) * 0.0036
            lp.require([*lake_terms[lake], (before[lake], 1), (after[lake], -1)], "=", -arriving)
        return after

    def river(self, time, weight, water, power):
        lp, dearest = self.lp, max(self.mwh_per_m3.values())

        def flow(source, target, cost=0.0, most=math.inf):
            variable = lp.variable(cost, most)
            water[source].append((variable, -1))
            water[target].append((variable, 1))
            return variable

        def soft(variable, sign, bound, own, option):
            per_m3 = limit(own, 1000 * float(self.run[option]) * dearest) / 1000
            if math.isfinite(bound):
                excess = lp.variable(weight * 3600 * per_m3)
                lp.require([(variable, sign), (excess, -1)], "<", sign * bound)

        for s in self.stations:
            ends, specific = (s["HEAD_WATER_FROM"], s["TAIL_WATER_TO"]), float(s["SPECIFIC_POWER"])
            mw = float(s["CAPACITY"]) - self.outages[time][s["GENERATOR"]]
            release = flow(*ends, weight * specific * float(s.get("OM_COST", 0)), mw / specific)
            power[s["POWER_SYSTEM_NODE"]].append((release, specific))
            most = limit(s["SPILLWAY_MAX_FLOW"], math.inf)
            soft(flow(*ends), 1, most, s.get("OVERSPILL_PENALTY"), "UB FLOW PENALTY")
        for a in self.arcs:
            variable = flow(a["ORIG"], a["DEST"])
            soft(variable, -1, limit(a["MIN_FLOW"], 0), a.get("LB_PENALTY"), "LB FLOW PENALTY")
            most = limit(a["MAX_FLOW"], math.inf)
            soft(variable, 1, most, a.get("UB_PENALTY"), "UB FLOW PENALTY")

    def grid(self, time, block, weight, power):
        lp, fuel = self.lp, self.fuel[time]
        for t in self.thermal:
            first, last = ((int(t[f"{e}_YEAR"]), int(t[f"{e}_WEEK"])) for e in ("START", "END"))
            if first <= time and (last == (0, 0) or time <= last):
                per_gj = fuel[t["FUEL"]] + self.carbon[t["FUEL"]] * fuel["CO2"]
                cost = float(t["OMCOST"]) + float(t["HEAT_RATE"]) * per_gj
                mw = float(t["CAPACITY"]) - self.outages[time][t["GENERATOR"]]
                power[t["NODE"]].append((lp.variable(weight * cost, mw), 1))
        for source, target, capacity, *tranches in self.lines:
            ends, sent = [0.0, *map(float, tranches[::2])], []
            for low, high, loss in zip(ends, ends[1:], map(float, tranches[1::2]), strict=False):
                sent.append((variable := lp.variable(0, high - low), 1))
                power[source].append((variable, -1 - loss / 2))
                power[target].append((variable, 1 - loss / 2))
            out = self.line_outages[time][f"{source}_TO_{target}"]
            lp.require(sent, "<", max(float(capacity) - out, 0))
        for node in self.nodes:
            load = gross = float(self.demand[node, *time][block])
            for f in (f for f in self.fixed if f["NODE"] == node):
                if (f["YEAR"], f["WEEK"]) in (("ALL", "ALL"), tuple(map(str, time))):
                    load -= float(f[block]) - self.outages[time].get(f["STATION"], 0)
            for s in (s for s in self.shedding if s["NODE"] == node):
                mw = max(float(s["PROPORTION"]) * float(s["BOUND"]) * gross, 0)
                power[node].append((lp.variable(weight * float(s["COST"]), mw), 1))
            lp.require([(variable, -sign) for variable, sign in power[node]], "<", -load)

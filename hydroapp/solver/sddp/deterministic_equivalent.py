"""All that follows a step as one LP, for the exact cost to come at any storage."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hydroapp.base.arrays import Floats
from hydroapp.solver.program import Program, load, solve
from hydroapp.solver.sddp.policy import Cuts
from hydroapp.solver.sddp.problem import StagedProblem

_STEADY_ROUNDS = 30


@dataclass(frozen=True, eq=False)
class Branch:
    """One decision of a scenario tree."""

    program: Program
    inflow: Floats
    parent: int
    """-1 for those that the tree begins with."""
    chance: float
    """Given its parent."""
    discount: float


def branches_from(
    problem: StagedProblem, step: int, markov_state: int, past: Floats
) -> list[Branch]:
    """Stage by stage, to the last."""
    branches, level = list[Branch](), [(-1, markov_state, past)]
    for at in problem.route(step):
        stage, reached = problem.stage_at(at), []
        for parent, k, before in level:
            for node, chance in zip(problem.nodes[stage], problem.transition(at)[k], strict=True):
                outcomes = zip(
                    node.openings.inflows(before), node.openings.probability, strict=True
                )
                for inflow, share in outcomes if chance else ():
                    reached.append(
                        (len(branches), node.markov_state, problem.past.after(before, inflow))
                    )
                    discount = float(problem.discounts[stage])
                    branches.append(Branch(node.program, inflow, parent, chance * share, discount))
        level = reached
    return branches


def tree_sizes(problem: StagedProblem) -> list[Floats]:
    """[step][Markov state]: how many coefficients the LP of all that follows would have."""
    sizes: list[Floats] = [np.zeros(max(map(len, problem.nodes)))]
    for step, nodes in reversed(list(enumerate(problem.nodes))):
        own = [
            len(node.openings) * (len(node.program.matrix[2]) + sizes[-1][node.markov_state])
            for node in nodes
        ]
        sizes.append(np.minimum((problem.transition(step) > 0) @ own, 1e18))
    return sizes[:0:-1]


class DeterministicEquivalent:
    """Each branch has its program's rows, and then rows that say where its water comes from."""

    def __init__(self, problem: StagedProblem, branches: list[Branch], loop: float = 0.0) -> None:
        """With `loop`, that share of the opening storage is what the last branch leaves."""
        self._problem, self._branches, self._loop = problem, branches, loop
        programs = [branch.program for branch in branches]
        self._money, self._water = programs[0].money, programs[0].water
        self._inputs = len(programs[0].columns["water"])
        self._columns = np.cumsum([0, *(len(p.cost) for p in programs)])
        self._rows = np.cumsum([0, *(len(p.row_lower) + self._inputs for p in programs)])
        self._weights = np.zeros(len(branches))
        for b, branch in enumerate(branches):
            above = branches[branch.parent].discount * self._weights[branch.parent]
            self._weights[b] = branch.chance * (above if branch.parent >= 0 else 1.0)
        self._first, self._is_warm = 0, False
        program = self._joined(programs)
        is_averse = not problem.risk.is_neutral and min(b.chance for b in branches) < 1
        self._offset = 0.0 if is_averse else self._weights @ [p.offset for p in programs]
        self._highs = load(self._with_risk(program) if is_averse else program)
        self._roots, self._scale = [b for b, each in enumerate(branches) if each.parent < 0], 1.0

    def plane(self, storage: Floats) -> Floats:
        """``[intercept, slopes...]`` of the cost to come, tight at this opening storage."""
        problem, share = self._problem, 1 - self._loop
        ends = self._rows[np.add(self._roots, 1)] - self._rows[self._first]
        rows = (ends[:, None] + np.arange(-self._inputs, 0)).astype(np.int32).ravel()
        given = [problem.water(share * storage, self._branches[b].inflow) for b in self._roots]
        water = np.ravel(given) / self._water
        self._highs.changeRowsBounds(len(rows), rows, water, water)
        self._highs.setOptionValue("presolve", "off" if self._is_warm else "on")
        solve(self._highs, "the stages that follow")
        self._is_warm = True
        every = self._highs.getSolution().row_dual
        duals = np.reshape([every[row] for row in rows], (-1, self._inputs)).sum(axis=0)
        inputs, carried = problem.carried
        money = self._money / self._scale
        slopes = np.bincount(carried, duals[inputs], len(storage)) * money / self._water
        value = (self._highs.getObjectiveValue() + self._offset) * money / share
        return np.r_[value - slopes @ storage, slopes]

    def advance(self) -> None:
        """Where there is one path: drop its first stage, and keep the rest warm."""
        first, program = self._first, self._branches[self._first].program
        for count, delete in (
            (len(program.cost), self._highs.deleteCols),
            (len(program.row_lower) + self._inputs, self._highs.deleteRows),
        ):
            delete(count, np.arange(count, dtype=np.int32))
        self._offset -= self._weights[first] * program.offset
        self._first, self._roots, self._scale = first + 1, [first + 1], self._weights[first + 1]

    def storages(self) -> Floats:
        """[branch, reservoir]: what the last solve leaves."""
        columns, first = np.array(self._highs.getSolution().col_value), self._first
        starts = self._columns[first:-1] - self._columns[first]
        own = [b.program.columns["storage"] for b in self._branches[first:]]
        return columns[starts[:, None] + own] * self._water

    def _joined(self, programs: list[Program]) -> Program:
        (inputs, carried), entries = self._problem.carried, []
        blocks = {p: sparse.coo_array(p.sparse_matrix()) for p in set(programs)}
        lower, upper, empty = [], [], 0 * self._problem.initial_storage
        for b, branch in enumerate(self._branches):
            program, block, column = branch.program, blocks[branch.program], self._columns[b]
            links = np.arange(self._rows[b + 1] - self._inputs, self._rows[b + 1])
            entries.append((block.data, block.row + self._rows[b], block.col + column))
            entries.append((np.ones(len(links)), links, program.columns["water"] + column))
            if share := self._loop if branch.parent < 0 else 1.0:
                parent = branch.parent % len(programs)
                left = programs[parent].columns["storage"][carried] + self._columns[parent]
                entries.append((np.full(len(left), -share), links[inputs], left))
            water = self._problem.water(empty, branch.inflow) / self._water
            lower += [program.row_lower, water]
            upper += [program.row_upper, water]
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        matrix = sparse.csc_array((values, (rows, columns)), (self._rows[-1], self._columns[-1]))
        return replace(
            programs[0],
            cost=np.concatenate([w * p.cost for w, p in zip(self._weights, programs, strict=True)]),
            offset=0.0,
            lower=np.concatenate([p.lower for p in programs]),
            upper=np.concatenate([p.upper for p in programs]),
            matrix=(matrix.indptr, matrix.indices, matrix.data),
            row_lower=np.concatenate(lower),
            row_upper=np.concatenate(upper),
        )

    def _with_risk(self, program: Program) -> Program:
        """Nested CVaR, after Rockafellar and Uryasev.

        Each branch gets a value and an excess over its parent's threshold. A last threshold is
        that of the tree's start, whose risk is the objective.
        """
        branches, risk, count = self._branches, self._problem.risk, len(self._branches)
        parents = [branch.parent % (count + 1) for branch in branches]
        chances = [branch.chance for branch in branches]
        children = sparse.csr_array((chances, (parents, range(count))), (count + 1, count))
        thresholds = sparse.diags_array(children.sum(axis=1))
        # By parent, over the columns [values, excesses, thresholds].
        parts = (1 - risk.weight) * children, risk.weight / risk.tail * children
        risks = sparse.hstack([*parts, risk.weight * thresholds], format="csr")
        each, to_parent = sparse.eye_array(count), (children > 0).T.astype(float)
        discounts = sparse.diags_array([branch.discount for branch in branches])
        values = sparse.eye_array(count, 3 * count + 1) - discounts @ risks[:count]
        costs = sparse.block_diag([branch.program.cost[None] for branch in branches])
        matrix = sparse.block_array(
            [
                [program.sparse_matrix(), None],
                [-costs, values],
                [None, sparse.hstack([-each, each, to_parent])],
            ],
            format="csc",
        )
        matrix.eliminate_zeros()
        offsets, free = [branch.program.offset for branch in branches], np.full(count, np.inf)
        return replace(
            program,
            cost=np.r_[0 * program.cost, risks[[count]].toarray()[0]],
            lower=np.r_[program.lower, -free, np.zeros(count), -free, -np.inf],
            upper=np.r_[program.upper, free, free, free, np.inf],
            matrix=(matrix.indptr, matrix.indices, matrix.data),
            row_lower=np.r_[program.row_lower, offsets, np.zeros(count)],
            row_upper=np.r_[program.row_upper, offsets, free],
        )


def steady_state_cuts(problem: StagedProblem) -> Cuts:
    """A start for a cycle, whose cost to come would otherwise climb only as money is discounted.

    Weigh an endless plan's cycles by their discount. Their mean is one cycle that opens with that
    share of its own end, and by convexity it costs no more; nor does the mean inflow. So that
    cycle's LP gives a valid cut, which is tight at the steady state if inflows are known.
    """
    if not problem.cycle or len(problem.past) or not _has_one_price(problem):
        return Cuts.none(len(problem.initial_state))
    branches: list[Branch] = []
    for step in problem.route(len(problem)):
        stage, node = problem.stage_at(step), problem.only_node(step)
        inflow, discount = node.openings.probability @ node.openings.base, problem.discounts[stage]
        branches.append(Branch(node.program, inflow, len(branches) - 1, 1.0, float(discount)))
    lp = DeterministicEquivalent(problem, branches, loop=problem.cycle_discount)
    storage, planes = problem.initial_storage, []
    for _ in range(_STEADY_ROUNDS):
        planes.append(lp.plane(storage))
        storage, before = lp.storages()[-1], storage
        if np.allclose(storage, before):
            break
    zeros = np.zeros(len(planes), dtype=int)
    return Cuts(zeros, zeros + len(problem) - 1, zeros, np.array(planes))


def _has_one_price(problem: StagedProblem) -> bool:
    transitions = map(problem.transition, problem.route(len(problem)))
    return all(len(each) == np.count_nonzero(each) == 1 for each in transitions)

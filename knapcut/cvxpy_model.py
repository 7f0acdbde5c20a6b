"""CVXPY problems with linear and second-order cone constraints, and perhaps a quadratic objective.

CVXPY reduces the problem to conic form, as for any solver, and the recogniser of CBF files recovers the rows.
"""

import math
import pickle
import warnings
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from msgspec.structs import force_setattr

from knapcut.core.conic.affine import Affine, Rational, unit
from knapcut.core.conic.bounds import integer_bounds
from knapcut.core.conic.form import Product
from knapcut.core.conic.program import Cone, ConicProgram, Constraint
from knapcut.core.conic.recognise import Recognised, recognise
from knapcut.core.errors import InputError, located
from knapcut.core.model import Model
from knapcut.core.record import Record


class CvxpyModel:
    """A CVXPY problem as a model, and the way back to the problem's variables. Pass it to `knapcut.solve`."""

    def __init__(self, problem: Any) -> None:
        self._problem = problem
        self._parameters = _parameter_values(problem)
        self._recognised, self._variables = _recognise(problem)
        self._earlier: list[str] = []
        """The hashes of the models that earlier values of the parameters gave."""

    @property
    def model(self) -> Model:
        """The model, with the problem's parameters at their current values."""
        if (values := _parameter_values(self._problem)) != self._parameters:
            earlier = self._recognised.model
            self._recognised, self._variables = _recognise(self._problem)
            self._parameters = values
            self._earlier.append(earlier.content_hash())
        return self._recognised.model

    def assign(self, record: Record) -> None:
        """Set the problem's `status` and `value`, and its variables' values, from a record of the current model."""
        import cvxpy as cp

        model, problem = self.model, self._problem
        if record.instance.hash in self._earlier and record.instance.hash != model.content_hash():
            raise InputError("a parameter has changed since the record was made; solve the problem again")
        values = None if record.point is None else self._recognised.values(record.point)
        for each, numbers in self._variables:
            each.save_value(values and np.reshape([values[j] for j in numbers], each.shape, order="F"))
        best = math.inf if model.objective.sense == "max" else -math.inf
        statuses = {
            "optimal": cp.OPTIMAL,
            "infeasible": cp.INFEASIBLE,
            "unbounded": cp.UNBOUNDED,
            "error": cp.SOLVER_ERROR,
        }
        # CVXPY has no public way to set these two that allows for a limit without a solution.
        problem._status = statuses.get(record.status, cp.USER_LIMIT)
        problem._value = {"infeasible": -best, "unbounded": best}.get(record.status, record.objective)


def _parameter_values(problem: Any) -> list[bytes]:
    return [pickle.dumps(each.value) for each in problem.parameters()]


def from_cvxpy(problem: Any) -> CvxpyModel:
    """Recognise a `cvxpy.Problem`. Parameters count at the values that they have when it is solved."""
    return CvxpyModel(problem)


def _recognise(problem: Any) -> tuple[Recognised, list[tuple[Any, range]]]:
    """Return the problem's model, and each of its variables with the columns that it has in conic form."""
    import cvxpy as cp

    with located("the CVXPY problem"):
        for each in problem.variables():
            if each.is_complex():
                raise InputError(f"variable {each.name()} is complex")
        if not problem.variables():
            raise InputError("it has no variables")
        if not problem.is_dcp():
            raise InputError("it does not follow the DCP rules")
        plain, stand_ins = _without_attributes(problem)
        try:
            with warnings.catch_warnings(action="ignore", category=FutureWarning):  # About CVXPY's own calls.
                data, _, inverse = plain.get_problem_data(_cone_collector(), ignore_dpp=True)
        except cp.error.ParameterError:
            raise InputError("a parameter has no value") from None
        except cp.SolverError:
            raise InputError("it needs cones other than linear and second-order ones") from None

        columns, stacked = data["param_prob"].var_id_to_col, data["param_prob"].x
        spans = [(each, range(columns[twin.id], columns[twin.id] + twin.size)) for each, twin in stand_ins]
        names = {j: name for each, span in spans for j, name in zip(span, _names(each), strict=True)}
        binaries, integers = ({int(j) for (j,) in index} for index in (stacked.boolean_idx, stacked.integer_idx))
        sign = -1 if isinstance(problem.objective, cp.Maximize) else 1
        program = _program(data, float(inverse[-1]["offset"]), sign, sorted(binaries))
        program = program._replace(integers=sorted(binaries | (integers & names.keys())), declared=names, names=names)
        found = recognise(_with_digits(program, sorted(integers - names.keys()), stacked.size))
    force_setattr(found.model, "name", "cvxpy")
    return found, spans


def _names(array: Any) -> list[str]:
    """Those of a CVXPY variable's entries, column by column."""
    places = (place[::-1] for place in np.ndindex(array.shape[::-1]))
    return [array.name() + (str(list(place)) if place else "").replace(" ", "") for place in places]


def _without_attributes(problem: Any) -> tuple[Any, list[tuple[Any, Any]]]:
    """The problem over plain variables, and each variable with its stand-in there.

    CVXPY would itself replace or shrink a variable that has bounds, a sign or a pattern, and we would lose track of it.
    """
    import cvxpy as cp

    pairs, twins, stated = [], {}, []
    for variable in problem.variables():
        attributes, twin = variable.attributes, variable
        kind = {key: attributes[key] for key in ("boolean", "integer")[: 1 if attributes["boolean"] is True else 2]}
        if any(value is not None and value is not False for key, value in attributes.items() if key not in kind):
            twin = twins[id(variable)] = cp.Variable(variable.shape, **kind)
            stated += variable.domain
            if attributes["symmetric"] or attributes["hermitian"]:
                stated.append(twin == cp.swapaxes(twin, -1, -2) if twin.ndim > 2 else twin == twin.T)
            if attributes["diag"] or attributes["sparsity"]:
                allowed = np.zeros(variable.shape)
                allowed[np.diag_indices(len(allowed)) if attributes["diag"] else variable.sparse_idx] = 1
                stated.append(twin <= allowed if kind["boolean"] is True else cp.multiply(1 - allowed, twin) == 0)
        pairs.append((variable, twin))
    if not twins:
        return problem, pairs
    objective, *constraints = (part.tree_copy(twins) for part in (problem.objective, *problem.constraints, *stated))
    return cp.Problem(objective, constraints), pairs


def _with_digits(program: ConicProgram, integers: list[int], width: int) -> ConicProgram:
    """The program with each of CVXPY's own general integers spelled out in new binary variables, from `width` on."""
    if not integers:
        return program
    rows = [Constraint(entry, cone.place) for cone in program.cones if cone.kind == "L+" for entry in cone.entries]
    bounds, digits, equations = integer_bounds({*program.integers, *integers}, rows), list[int](), []
    for j in integers:
        if (j, False) not in bounds or (j, True) not in bounds:
            raise InputError("CVXPY adds an unbounded integer variable for it")
        terms: dict[int, Rational] = {j: -1}
        for power in range((bounds[j, True] - bounds[j, False]).bit_length()):
            digits.append(width + len(digits))
            terms[digits[-1]] = Fraction(2**power)
        equations.append(Affine(terms, Fraction(bounds[j, False])))
    cones = [*program.cones, Cone("L=", equations, "an integer"), _unit_cube(digits)]
    return program._replace(cones=cones, integers=program.integers + digits)


def _unit_cube(binaries: list[int]) -> Cone:
    sides = [side for j in binaries for side in (unit(j), Affine({j: Fraction(-1)}, Fraction(1)))]
    return Cone("L+", sides, "a bound")


def _cone_collector() -> Any:
    """A solver that only says which cones it takes."""
    from cvxpy import SOC
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

    members = {
        "MIP_CAPABLE": True,
        "SUPPORTED_CONSTRAINTS": [*ConicSolver.SUPPORTED_CONSTRAINTS, SOC],
        "MI_SUPPORTED_CONSTRAINTS": [*ConicSolver.SUPPORTED_CONSTRAINTS, SOC],
        "supports_quad_obj": lambda _: True,
        "name": lambda _: "KNAPCUT",
        **dict.fromkeys(("import_solver", "solve_via_data", "cite"), lambda *_: None),
    }
    return type("ConeCollector", (ConicSolver,), members)()


def _exact(value: float) -> Fraction:
    if not np.isfinite(value):
        raise InputError(f"a coefficient is {value}")
    return Fraction(repr(float(value)))


def _program(data: dict[str, Any], offset: float, sign: int, binaries: list[int]) -> ConicProgram:
    """CVXPY minimises x'Px / 2 + c.x + offset with b - A x in the cones."""
    matrix = data["A"].tocsr()

    def entries(first: int, size: int) -> Iterator[Affine]:
        for i in range(first, first + size):
            span = slice(matrix.indptr[i], matrix.indptr[i + 1])
            pairs = zip(matrix.indices[span].tolist(), matrix.data[span], strict=True)
            yield Affine({j: -_exact(a) for j, a in pairs if a}, _exact(data["b"][i]))

    dims, cones, first = data["dims"], [], 0
    for k, (kind, size) in enumerate([("L=", dims.zero), ("L+", dims.nonneg), *(("Q", size) for size in dims.soc)]):
        cones.append(Cone(kind, list(entries(first, size)), f"cone {k - 1}" if kind == "Q" else "a linear constraint"))
        first += size
    objective = Affine({j: _exact(c) for j, c in enumerate(data["c"]) if c}, _exact(offset)).times(sign)
    square = data["P"].tocoo() if "P" in data else None
    triples = () if square is None else zip(square.row.tolist(), square.col.tolist(), square.data, strict=True)
    products = tuple(Product(sign * _exact(q) / 2, unit(i), unit(j)) for i, j, q in triples if q)
    cones.append(_unit_cube(binaries))
    return ConicProgram("min" if sign > 0 else "max", objective, cones, binaries, products=products)

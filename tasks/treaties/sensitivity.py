"""The same treaties under other mixing distributions at equal c. Each takes a simulation of its own."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from commonshock.errors import ConfigError
from commonshock.findings import Finding
from commonshock.model.distributions.frequency import Binomial
from commonshock.model.line import LineModel
from commonshock.model.portfolio.joint import joint_years
from commonshock.model.portfolio.sharing import Sharing
from commonshock.names import name_key
from commonshock.settings.config import Config
from commonshock.settings.shock import Shape, Shock
from commonshock.store.tables.treaties import TreatySensitivity
from commonshock.tasks.runtime.run import Output
from commonshock.tasks.treaties.prices import Contract, TreatyYears, gaps


def sensitivity(
    contracts: Sequence[Contract], lines: Mapping[str, LineModel], sharing: Sharing, config: Config
) -> Output:
    # A twisted product exists only for gammas, and the families are compared on one footing.
    sharing, output = replace(sharing, twisted=False), Output()
    shocks = {_label(shock): shock for contract in contracts for shock in contract.settings.sensitivity}
    for family, shock in shocks.items():
        asking = [contract for contract in contracts if family in map(_label, contract.settings.sensitivity)]
        needed = {key for contract in asking for key in contract.cession.lines}
        changed, refused = {}, set()
        for name in (name for name in lines if name_key(name) in needed):
            try:
                changed[name] = _under(lines[name], shock)
            except ValueError as error:
                refused.add(name_key(name))
                message = f"treaty_sensitivity leaves out {family} for the treaties on this line: {error}."
                output.append(Finding(name, "info", "sensitivity_family_left_out", message))
        if able := [contract for contract in asking if refused.isdisjoint(contract.cession.lines)]:
            output += _priced(able, family, changed, sharing, config)
    for name, line in lines.items():
        asked = any(name_key(name) in contract.cession.lines for contract in contracts if contract.settings.sensitivity)
        if asked and (line.c == 0 or isinstance(line.frequency, Binomial)):
            reason = "its c is 0" if line.c == 0 else "binomial counts keep their beta"
            message = f"The line is the same under every family of treaty_sensitivity, since {reason}."
            output.append(Finding(name, "info", "sensitivity_without_effect", message))
    return output


def _under(line: LineModel, shock: Shock) -> LineModel:
    return line if isinstance(line.frequency, Binomial) else replace(line, frequency_mixing=shock.mixing())


def _priced(
    contracts: Sequence[Contract], family: str, lines: Mapping[str, LineModel], sharing: Sharing, config: Config
) -> Iterator[TreatySensitivity | Finding]:
    study, layers = config.study, [layer for contract in contracts for layer in contract.cession.layers()]
    bounds = {name: [each for key, each in layers if key == name_key(name)] for name in lines}
    years = TreatyYears([amount for contract in contracts for amount in contract.cession.amounts], study.iterations)
    try:
        for line in joint_years(lines, bounds, sharing, years=study.iterations, seed=study.seed, engine=study.engine):
            years.add(line)
    except ArithmeticError as error:
        raise ConfigError(f"The treaties cannot be simulated under a {family} shock: {error}.") from None
    for contract in contracts:
        name, metrics = contract.cession.name, years.metrics(contract, config.portfolio.levels)
        for metric, estimate, level in metrics:
            yield TreatySensitivity(treaty=name, family=family, metric=metric, level=level, **estimate._asdict())
        yield from gaps(contract, metrics, years.losses(contract.cession.loss).tail_index)


def _label(shock: Shape) -> str:
    parts = shock.components if isinstance(shock, Shock) else None
    family = " + ".join(f"{part.weight} {_label(part)}" for part in parts) if parts else shock.family or "gamma"
    details = [f"{key} {getattr(shock, key)}" for key in ("points", "trials", "shift") if getattr(shock, key)]
    return f"{family} ({', '.join(details)})" if details else family

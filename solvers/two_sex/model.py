"""From the two-sex model to the explicit form of pair models."""

from solvers.errors import ModelError
from solvers.pairs.checks import check_couple_loss, lived_through, read_max_age
from solvers.pairs.model import PERSON, WEDDING, PairModel
from solvers.rates import Scope
from solvers.two_sex.spec import TwoSex


def resolve(spec: TwoSex, horizon: float | None = None) -> PairModel:
    """Check a model and make it explicit. `horizon` is a run's last time; without one, `t` is refused."""
    if spec.divorce is not None and spec.couple_loss is not None:
        raise ModelError(
            "/model/couple_loss",
            "Give divorce or couple_loss, not both: couple_loss is male_mortality + female_mortality + divorce.",
        )
    scope, marriage = Scope(spec), spec.marriage
    time = () if horizon is None else ("t",)
    person, couple = PERSON + time, WEDDING + time
    gamma = scope.number(marriage.gamma, "/model/marriage/gamma")
    max_age = read_max_age(scope, spec.max_age, 0.0)
    ranges = lived_through(0.0, max_age, horizon)
    males = scope.mortality(spec.male_mortality, "/model/male_mortality", person, ranges)
    females = scope.mortality(spec.female_mortality, "/model/female_mortality", person, ranges)
    husbands, wives = males.substitute(age="male_age"), females.substitute(age="female_age")
    divorce = scope.rate(0.0 if spec.divorce is None else spec.divorce, "/model/divorce", couple)
    if spec.couple_loss is None:
        couple_loss = husbands + wives + divorce
    else:
        couple_loss = scope.rate(spec.couple_loss, "/model/couple_loss", couple)
    model = PairModel(
        scope=scope,
        names=["all"],
        maturity_age=0.0,
        max_age=max_age,
        gamma=gamma,
        male_mortality=[males],
        female_mortality=[females],
        male_eligibility=[scope.rate(marriage.male_eligibility, "/model/marriage/male_eligibility", person)],
        female_eligibility=[scope.rate(marriage.female_eligibility, "/model/marriage/female_eligibility", person)],
        marriage_rate=[[scope.rate(marriage.rate, "/model/marriage/rate", couple)]],
        husband_mortality=[[husbands]],
        wife_mortality=[[wives]],
        divorce=[[divorce]] if spec.couple_loss is None else None,
        couple_loss=[[couple_loss]],
        male_births=[[scope.rate(spec.male_births, "/model/male_births", couple)]],
        female_births=[[scope.rate(spec.female_births, "/model/female_births", couple)]],
        transmission=[[[scope.rate(1.0, "/model", ())]]],
    )
    if spec.couple_loss is not None:
        check_couple_loss(model, horizon)
    return model

"""The one table of roles that a column can have. The engine, the guessing, the widgets and the flags read it."""

import math
from dataclasses import dataclass

#: How a table is laid out, in words.
LAYOUTS = {
    "long": "One row per method and replicate",
    "wide": "Methods in separate columns",
    "summary": "Already summarised",
}
#: As a layout that is stated, it leaves open whether the table is long or wide.
REPLICATES = "replicates"


@dataclass(frozen=True)
class Role:
    """What a column can be used for, with the words, usual names and valid values that go with that."""

    key: str
    label: str
    #: What the column holds, to follow "holds" or to stand as the help of a flag.
    meaning: str
    #: "result" is a number that a method gives for a replicate, "flag" a yes or no, and "design" tells rows apart.
    #: A "setting" may be a factor too, "extras" stands alone, and "summary" is only for a summarised table.
    kind: str
    #: The words in a column's name that suggest the role, the likeliest first.
    usual_names: str = ""
    takes_several: bool = False
    #: The least and the greatest valid value, and what a value beyond them is called.
    valid: tuple[float, float] = (-math.inf, math.inf)
    invalid: str = ""

    @property
    def noun(self) -> str:
        """The label as it reads within a sentence."""
        return self.label.lower()

    @property
    def flag(self) -> str:
        """The command-line option that gives a column this role."""
        return flag_of(self.key)


def flag_of(keyword: str) -> str:
    """The command-line option for a keyword: 'p_value' -> '--p-value'."""
    return f"--{keyword.replace('_', '-')}"


_LARGEST = math.nextafter(math.inf, 0)

# fmt: off
_ENTRIES = (
    Role("estimate", "Estimate", "the point estimates", "result",
         "est estimate estimates estimated hat coef coeff coefficient b",
         valid=(-_LARGEST, _LARGEST), invalid="infinite"),
    Role("se", "Standard error", "the standard errors of the estimates", "result", "se bse serr ase sem ste stde sderr",
         valid=(0, _LARGEST), invalid="negative or infinite"),
    Role("variance", "Variance", "the squared standard errors, in place of the standard errors", "result",
         "var variance vcov", valid=(0, _LARGEST), invalid="negative or infinite"),
    Role("lower", "Lower limit", "the lower confidence limits", "result",
         "lower low lo lb lcl lci ll lwr cil cilow cilower lowerci conflow lowerbound lowerlimit",
         valid=(-math.inf, _LARGEST), invalid="+inf"),
    Role("upper", "Upper limit", "the upper confidence limits", "result",
         "upper high hi up ub ucl uci ul upr ciu cihigh ciupper upperci confhigh upperbound upperlimit",
         valid=(-_LARGEST, math.inf), invalid="-inf"),
    Role("p_value", "P-value", "the p-values", "result", "pvalue pv p", valid=(0, 1), invalid="outside 0 to 1"),
    Role("df", "Degrees of freedom", "the degrees of freedom of the intervals and tests", "result",
         "df dof ddf dendf", valid=(math.ulp(0), math.inf), invalid="not positive"),
    Role("covered", "Covered", "whether each interval covered the true value", "flag",
         "covered cover covers coverage cov contains captured"),
    Role("rejected", "Rejected", "whether each test rejected", "flag",
         "rejected reject rejects rejection rej significant signif sig power"),
    Role("converged", "Converged", "whether each fit converged", "flag", "converged convergence converge conv"),
    Role("true", "True value", "the true values", "setting", "true truth truevalue trueval"),
    Role("level", "Confidence level", "each cell's confidence level", "setting"),
    Role("null", "Null value", "the value under the null hypothesis", "setting"),
    Role("method", "Method", "the names of the methods", "design",
         "method methods meth estimator approach procedure analysis test algorithm algo learner classifier technique "
         "sampler tool "
         "model", takes_several=True),
    Role("estimand", "Estimand", "the names of the estimands", "design",
         "estimand inquiry term parameter param par coefficient coefficients coef target variable"),
    Role("by", "Factor", "the levels of a design factor", "design",
         "n size samplesize ss rho icc sigma tau dist distribution mechanism correlation k nobs", takes_several=True),
    Role("replicate", "Replicate", "the number of the replicate within its scenario", "design",
         "rep reps replicate replication repl repetition repno repnum repid idrep irep iter iteration sim simulation "
         "simid simno simnum isim run runid dataset trial draw sample i id r index", takes_several=True),
    Role("within", "Row within a replicate", "what tells the rows of one replicate apart, such as a resample's number",
         "design", takes_several=True),
    Role("extras", "Also averaged", "a further result, which is averaged as it is", "extras", takes_several=True),
    Role("criteria", "Criterion", "the values of one criterion", "summary", takes_several=True),
    Role("criterion", "Names of criteria", "the name of each row's criterion", "summary",
         "criterion criteria measure metric performancemeasure perfmeascode stat statistic"),
    Role("value", "Values of criteria", "the value of each row's criterion", "summary",
         "value values est estimate result val", takes_several=True),
    Role("mcse", "MCSE", "Monte Carlo standard errors", "summary"),
    Role("replicates", "Number of replicates", "each cell's number of replicates", "summary"),
)
# fmt: on

ROLES = {role.key: role for role in _ENTRIES}


def roles_of(*kinds: str) -> tuple[str, ...]:
    """The keys of the roles of these kinds, in the order of `ROLES`."""
    return tuple(role.key for role in _ENTRIES if role.kind in kinds)


RESULT_ROLES = roles_of("result")
FLAG_ROLES = roles_of("flag")
DESIGN_ROLES = roles_of("design")
#: Those that a number can fill in place of a column.
SETTING_ROLES = roles_of("setting")
#: Those that a wide table can have once for each method or estimand.
WIDE_ROLES = (*RESULT_ROLES, *FLAG_ROLES, "true")
#: Those of a table with a row for each replicate.
REPLICATE_ROLES = roles_of("result", "flag", "setting", "design", "extras")
#: Those of a table that is already summarised.
SUMMARY_ROLES = ("method", "estimand", "by", *roles_of("summary"), "true", "level")
#: Those whose columns can each belong to one method or estimand.
LABELLED_ROLES = (*WIDE_ROLES, "extras", "criteria", "value", "mcse", "replicates")
#: What an empty result can mean.
FAILED, NOT_REJECTED, NOT_COMPUTED = "failed", "not rejected", "not computed"
#: As `missing_codes`, it says that every number is a real result.
NO_CODES = "none"
#: As `converged_value`, it says that success is an empty cell, as in a column of error messages.
NO_MESSAGE = ""
#: What is said of a column that has no role.
UNUSED = "unused"

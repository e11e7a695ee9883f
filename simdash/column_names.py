"""What a column's name suggests, across the habits of R, Stata, Python and Julia. Names only suggest."""

import re
from collections.abc import Collection, Container, Hashable
from functools import lru_cache

from simdash.roles import ROLES

SOURCE_FILE = "source_file"
ROW_NAME = "row_name"
#: Not in the file: it stands for the row's place, where nothing else tells a summary's rows apart.
ROW_NUMBER = "row_number"


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Several spellings of one idea become one word. They are applied to words joined by spaces.
_PHRASES = [
    (r"\b(std|standard|st) ?err(or)?s?\b|^s e$", "se"),
    (r"\bp ?val(ue)?s?\b|^pr? (t|z|f|chi|chisq)$", "pvalue"),
    (r"\br hat\b(?<!^r hat)", "rhat"),  # the convergence diagnostic, where it is about something
    (r"\b(coef|param|par|term|var|method)name\b", r"\1 name"),
    (r"\bdegrees of freedom\b|^d f$", "df"),
    (r"\b(x |q )?(0 025|025)\b|^(x |q )?2 5$|\bq 2 5\b|^(l|lo) 95( ci)?$", "lower"),
    (r"\b(x |q )?(97 5|0 975|975)\b|^(u|hi) 95( ci)?$", "upper"),
    (r"\b(ci|conf|confint|interval)\b(.*) (l|left)\b|\b(l|left) ci\b", r"ci\2 lower"),
    (r"\b(ci|conf|confint|interval)\b(.*) (u|right)\b|\b(u|right) ci\b", r"ci\2 upper"),
    (r"\b(?!rhat|what|that)(\w+)hat\b", r"\1 hat"),
]
# `se_est` is an SE and `true_effect` no estimate, so the estimate comes last.
_ROLE_ORDER = ("true", "lower", "upper", "p_value", "se", "variance", "df", "estimate")
ROLE_WORDS = {role: _set(ROLES[role].usual_names) for role in _ROLE_ORDER}
METHODS, ESTIMANDS = ROLES["method"].usual_names.split(), ROLES["estimand"].usual_names.split()
#: Such a name holds the estimate if it varies by replicate, and may hold the true value if it does not.
PARAMETERS = _set("theta beta mu delta psi effect ate att diff difference slope loghr logor logrr hr θ β μ δ")
#: Words that may mean the truth, and as often mean something else.
TRUTH_HINTS = _set("target actual real simulated generating generated population pop")
SPREADS = _set("sd s v err std stdev sigma uncertainty")
_GREEK = _set("alpha beta gamma delta theta lambda mu nu psi rho sigma tau phi eta kappa omega zeta")
_QUANTITIES = PARAMETERS - {"diff"} | _GREEK | _set("intercept cons const rd lor rr shape scale")
_KNOWN_METHODS = _set(
    "ols gls wls fgls iv tsls gmm ml mle reml mom lad lasso ridge enet gee glm glmm lmm mlm cox ipw iptw aipw tmle dml "
    "psm cc cca mi locf naive oracle crude adj adjusted unadj unadjusted robust sandwich boot bootstrap bca jackknife "
    "perm permutation wald score lrt welch student wilcox wilcoxon anova bayes bayesian forest rf svm knn xgboost "
    "spline kernel proposed fem rem dl hc exact"
)
_REPLICATES = _set(ROLES["replicate"].usual_names)
# Scenarios and data sets are numbered under these names too.
_VAGUE_REPLICATES = _set("id index r sample dataset i run runid")
_NUMBERING = _set("id no num number nr index idx i name label")
_SCENARIOS = _set("dgm dgp scenario scen condition cond setting cell design config case")
_BATCHES = _set("batch chunk job task array worker node core shard part file")
_OUTCOMES = _set(
    "conv converged convergence converge error errors err warning warnings warn message messages msg note "
    "notes fail failed failure singular success ok status flag boundary reject rejected rejection sig "
    "signif significant cover covered covers coverage selected chosen"
)
# Parts of words count too, as in `errmsg` and `stderr`.
_MESSAGE = re.compile(r"warn|err(or)?s?\b|message|msg|exception|\bnotes?\b")
_COSTS = _set("time seconds secs sec elapsed runtime duration minutes iterations iters niter")
_SCORES = _set(
    "auc auroc mse rmse mspe mae ise mise loss accuracy acc fdp fdr tpr fpr power bias coverage cover width length len "
    "error precision recall sensitivity specificity brier regret risk"
)
_STATISTICS = _set("statistic stat t z f tstat zstat chisq loglik aic bic deviance")
_FACTORS = _set(ROLES["by"].usual_names) | _SCENARIOS
_PLAIN_RESULTS = _set("est estimate hat se pvalue lower upper conf ci lcl ucl lwr upr")
FILLERS = _set("hat ci cri hdi hpd hdp conf confint interval bound limit value 95")


def _spaced(text: str) -> str:
    """'thetaHat_1' -> 'theta hat 1'."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()))


@lru_cache(maxsize=65_536)
def _words(text: str) -> tuple[str, ...]:
    joined = _spaced(text)
    for phrase, word in _PHRASES:
        joined = re.sub(phrase, word, joined)
    return tuple(joined.split())


def words(name: Hashable) -> tuple[str, ...]:
    """'std.error' -> ('se',), 'thetaHat1' -> ('theta', 'hat', '1')."""
    return _words(str(name))


def has_word(name: Hashable, known: Container[str]) -> bool:
    """Whether any word of the name, once its spelling is made uniform, is among `known`."""
    return any(word in known for word in words(name))


@lru_cache(maxsize=65_536, typed=True)
def result_role(name: Hashable) -> str | None:
    """The role that a word in the name stands for. A lone letter counts only where no word does."""
    found = words(name)
    for role, known in ROLE_WORDS.items():
        if any(len(word) > 1 and word in known for word in found):
            return role
    if "p" in found[:1] + found[-1:]:
        return "p_value"
    return "estimate" if found[:1] == ("b",) and not has_word(name, _SCORES | _OUTCOMES | _COSTS) else None


def is_plain_result(name: Hashable) -> bool:
    """Whether the name can only be a result's, unlike `p`, `b` or `var`, which factors have too."""
    return has_word(name, _PLAIN_RESULTS)


@lru_cache(maxsize=65_536, typed=True)
def subject(name: Hashable) -> tuple[str, ...]:
    """What the name is about, without its role: 'Var_A' and 'A' share ('a',), 'se_1' and 'b_1' ('1',)."""
    found, role = list(words(name)), result_role(name)
    known = FILLERS | ROLE_WORDS["estimate"] | ROLE_WORDS.get(role or "", frozenset())
    about = [word for word in found if len(word) == 1 or word not in known]
    if role and not any(len(word) > 1 and word in ROLE_WORDS[role] for word in found):
        about.remove("p" if role == "p_value" else "b")
    return tuple(about)


@lru_cache(maxsize=65_536, typed=True)
def core(name: Hashable) -> str:
    """The name without a word for numbering: 'sim_id' -> 'sim'."""
    return "".join([word for word in words(name) if word not in _NUMBERING] or words(name))


def is_method(name: Hashable) -> bool:
    """Whether the name is one for a column of methods, such as `estimator` or `ci_method`."""
    return core(name) in METHODS or words(name)[-1:] in [("method",), ("estimator",)]


def is_about_the_data(name: Hashable) -> bool:
    """Whether the name speaks of how the data were made, as `dgm_method` and `true_model` do."""
    return has_word(name, _SCENARIOS | _set("true data gen generating generation sim simulation missing"))


def names_a_method(level: object) -> bool:
    """Whether a level has the name of a well-known statistical method in it, such as `ols` or `lasso`."""
    return has_word(str(level), _KNOWN_METHODS)


def are_methods(levels: Collection[object]) -> bool:
    """Whether at least half of the levels have the name of a well-known method in them."""
    return 2 * sum(map(names_a_method, levels)) >= len(levels)


def quantity_words(level: object) -> tuple[str, ...]:
    """The words in a level that name something to be estimated: 'beta', 'intercept', a Greek letter."""
    return tuple(word for word in words(str(level)) if word in _QUANTITIES or re.fullmatch("[α-ω]", word))


def is_replicate(name: Hashable) -> bool:
    """Whether the name could be that of a replicate's number, vague ones such as `id` and `run` included."""
    return core(name) in _REPLICATES


def is_surely_replicate(name: Hashable) -> bool:
    """Whether the name can only identify a replicate: `rep` or `seed`, but not `id` or `run`."""
    return is_seed(name) or core(name) in _REPLICATES - _VAGUE_REPLICATES


def is_scenario_number(name: Hashable) -> bool:
    """Whether the name is one that numbers or labels whole scenarios, such as `dgm` or `condition_id`."""
    return core(name) in _SCENARIOS


def is_batch(name: Hashable) -> bool:
    """Whether the column says where the rows were computed or saved."""
    found = set(words(name)) - _NUMBERING - {"slurm", "source"}
    return bool(found) and found <= _BATCHES


def is_seed(name: Hashable) -> bool:
    """Whether the name is that of a random seed or a generator's state."""
    return "seed" in words(name) or core(name) in ("seeds", "rngstate", "randomstate")


def is_outcome(name: Hashable) -> bool:
    """Whether the name is that of a flag or a remark on how one replicate went."""
    return has_word(name, _OUTCOMES)


def is_message(name: Hashable) -> bool:
    """Whether a column of text under this name holds warnings, errors or other remarks on a fit."""
    return bool(_MESSAGE.search(_spaced(str(name))))


def is_cost(name: Hashable) -> bool:
    """Whether the name is that of a running time or a count of iterations."""
    return has_word(name, _COSTS)


def is_score(name: Hashable) -> bool:
    """Whether the name is that of a measure of how well a method did."""
    return has_word(name, _SCORES)


def is_about_the_fit(name: Hashable) -> bool:
    """Whether the name is that of a cost, an outcome or a score, and so of no setting."""
    return is_cost(name) or is_outcome(name) or is_score(name)


def is_statistic(name: Hashable) -> bool:
    """Whether the name is that of a test statistic or a diagnostic of a fit, such as `z`, `aic` or `rhat`."""
    return core(name) in _STATISTICS or has_word(name, ("statistic", "stat", "rhat", "ess"))


def is_sample_size(name: Hashable) -> bool:
    """Whether the name is that of a sample size, such as `n`, `n2` or `sample_size`."""
    return re.fullmatch(r"n\d?|nobs|ss|samplesize|ntotal", "".join(words(name))) is not None


def is_factor(name: Hashable) -> bool:
    """Whether the name has a word that design factors often have, such as `n`, `rho` or `scenario`."""
    return has_word(name, _FACTORS)


def is_known(name: Hashable) -> bool:
    """Whether a header is likely to hold this name."""
    plain = len(words(name)) <= 3
    return plain and bool(result_role(name) or is_method(name) or is_replicate(name) or is_factor(name))


def free_name(name: str, taken: "set[Hashable] | set[str]") -> str:
    """`name`, or the first of name_2, name_3, ... that is not taken."""
    candidates = (name if number == 1 else f"{name}_{number}" for number in range(1, len(taken) + 2))
    return next(candidate for candidate in candidates if candidate not in taken)

"""The commands that a formula may use. LaTeX and Matplotlib both know each, and each only shows something."""

import string
import unicodedata

_GREEK = "alpha beta gamma delta zeta eta theta iota kappa mu nu xi pi rho sigma tau upsilon chi psi omega"
_CAPITALS = "Gamma Delta Theta Xi Pi Sigma Upsilon Phi Psi Omega"
#: These are set in italics.
LETTERS = {name: unicodedata.lookup(f"GREEK SMALL LETTER {name}") for name in _GREEK.split()} | {
    "epsilon": "ϵ", "varepsilon": "ε", "vartheta": "ϑ", "lambda": "λ", "varrho": "ϱ", "varsigma": "ς", "phi": "ϕ",
    "varphi": "φ", "ell": "ℓ",
}  # fmt: skip
#: These have a space on either side, unless nothing stands before them.
OPERATORS = {
    "leq": "≤", "geq": "≥", "neq": "≠", "approx": "≈", "sim": "∼", "simeq": "≃", "equiv": "≡", "propto": "∝",
    "ll": "≪", "gg": "≫", "in": "∈", "subset": "⊂", "mid": "∣", "perp": "⊥", "rightarrow": "→", "leftarrow": "←",
    "times": "×", "cdot": "·", "pm": "±", "div": "÷", "cup": "∪", "cap": "∩",
}  # fmt: skip
SIGNS = {name: unicodedata.lookup(f"GREEK CAPITAL LETTER {name}") for name in _CAPITALS.split()} | {
    "Lambda": "Λ", "infty": "∞", "partial": "∂", "nabla": "∇", "sum": "∑", "prod": "∏", "int": "∫", "top": "⊤",
    "ast": "∗", "star": "⋆", "dagger": "†", "circ": "∘", "prime": "′", "ldots": "…", "cdots": "⋯", "emptyset": "∅",
    "langle": "⟨", "rangle": "⟩", "lfloor": "⌊", "rfloor": "⌋", "lceil": "⌈", "rceil": "⌉", "vert": "|", "Vert": "‖",
    "%": "%", "#": "#", "_": "_", "{": "{", "}": "}", "quad": "  ", ",": " ", ";": " ", ":": " ", " ": " ", "!": "",
}  # fmt: skip
SIGNS |= {name: name for name in ("log", "ln", "exp", "max", "min", "sup", "inf", "det", "Pr", "sin", "cos", "tan")}
SYMBOLS = LETTERS | OPERATORS | SIGNS
#: Other names, and signs that are typed as they look.
SAME_AS = {"le": "leq", "ge": "geq", "ne": "neq", "to": "rightarrow", "dots": "ldots", "|": "Vert"}
COMMAND_OF = {sign: name for name, sign in SYMBOLS.items() if not sign.isascii()}
#: Each with the combining mark that looks like it.
ACCENTS = {"hat": "\u0302", "widehat": "\u0302", "tilde": "\u0303", "widetilde": "\u0303", "bar": "\u0304"}
ACCENTS |= {"overline": "\u0305", "dot": "\u0307", "ddot": "\u0308", "vec": "\u20d7"}
FONTS = ("mathrm", "mathit", "mathbf", "boldsymbol", "mathcal", "mathbb", "operatorname")
TEXTS = ("text", "textrm", "mbox")
PLAIN = frozenset(string.ascii_letters + string.digits + "+-=<>()[]|/*,.;:!?")
OF_A_TEXT = frozenset(string.ascii_letters + string.digits + " +-=()/,.;:!?")


def _scripts(signs: str) -> dict[str, str]:
    return {unicodedata.normalize("NFKC", sign): sign for sign in signs}


RAISED = _scripts("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴬᴮᴰᴱᴳᴴᴵᴶᴷᴸᴹᴺᴼᴾᴿᵀᵁᵂᵝᵞᵟᶿᵠᵡ") | {"*": "*", "∗": "*", "′": "′"}
LOWERED = _scripts("₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓᵦᵧᵨᵩᵪ") | {",": ","}
DOUBLE_STRUCK = dict(zip("CENPQRZ", "ℂ𝔼ℕℙℚℝℤ", strict=True))

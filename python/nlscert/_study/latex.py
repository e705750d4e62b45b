"""Any text as ASCII that pdfLaTeX sets without a package."""

from __future__ import annotations

import re
import unicodedata


def _commands(pairs: str, form: str) -> dict[str, str]:
    """From words such as "≤le", a sign and the name of its command."""
    return {pair[0]: form.format("\\" + pair[1:]) for pair in pairs.split()}


_GREEK = (
    "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ϑvartheta ιiota κkappa "
    "λlambda μmu νnu ξxi πpi ϖvarpi ρrho ϱvarrho σsigma ςvarsigma τtau υupsilon φvarphi ϕphi χchi "
    "ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega"
)
_MATHEMATICS = (
    "≤le ≥ge ⩽le ⩾ge ≠ne ≈approx ≃simeq ≅cong ∼sim ≡equiv ≪ll ≫gg ∝propto ×times ÷div ±pm ∓mp "
    "·cdot ⋅cdot ∗ast ∘circ ⊗otimes ⊕oplus ‖| ∥parallel ⊥perp ∂partial ∇nabla ∆Delta ∞infty √surd "
    "∫int ∮oint ∑sum ∏prod ∈in ∉notin ⊂subset ⊆subseteq ∪cup ∩cap ∅emptyset ∀forall ∃exists ¬neg "
    "∧wedge ∨vee →to ←leftarrow ↔leftrightarrow ↑uparrow ↓downarrow ⇒Rightarrow ⇔Leftrightarrow "
    "↦mapsto ⟨langle ⟩rangle ħhbar ℏhbar ℓell ℜRe ℑIm ∠angle •bullet †dagger ‡ddagger"
)
_TEXT = (
    "ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi §S ¶P £pounds €texteuro ©copyright ®textregistered "
    "‰textperthousand ¡textexclamdown ¿textquestiondown …ldots –textendash —textemdash "
    "‘textquoteleft ’textquoteright “textquotedblleft ”textquotedblright \\textbackslash "
    "~textasciitilde ^textasciicircum <textless >textgreater |textbar"
)
_SIGNS = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{"[": "{[}", "]": "{]}", "*": "{*}"},  # after \\ these would be read as its options
    **_commands(_TEXT, "{}{{}}"),
    **_commands(f"{_GREEK} {_MATHEMATICS}", "${}$"),
    # These Greek letters look like Latin ones, and have no command.
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)),
    **{"ο": "$o$", "−": "$-$", "°": r"$^\circ$", "′": "$'$", "‐": "-", "⁄": "/", "„": ",,"},
    **{"«": r"$\ll$", "»": r"$\gg$"},
}
# By combining mark: the accent in text, and in mathematics.
_ACCENTS = {
    "\u0300": ("`", "grave"),
    "\u0301": ("'", "acute"),
    "\u0302": ("^", "hat"),
    "\u0303": ("~", "tilde"),
    "\u0304": ("=", "bar"),
    "\u0306": ("u", "breve"),
    "\u0307": (".", "dot"),
    "\u0308": ('"', "ddot"),
    "\u030a": ("r", "mathring"),
    "\u030b": ("H", None),
    "\u030c": ("v", "check"),
    "\u0323": ("d", None),
    "\u0327": ("c", None),
}
_SCRIPTS = {"<super>": "^", "<sub>": "_"}
_LETTER_WITH_MARKS = re.compile(r".[\u0300-\u036f]*", re.DOTALL)


def latex(text: str) -> str:
    """A number is set as one. A sign that plain LaTeX lacks is named by its code, as [U+4E2D]."""
    if number := re.fullmatch(r"(-?[0-9]+\.?[0-9]*)e([-+][0-9]{2,3})", text):
        return rf"${number[1]}\times10^{{{int(number[2])}}}$"
    if re.fullmatch(r"-[0-9]+\.?[0-9]*", text):
        return f"${text}$"
    return "".join(map(_letter, _LETTER_WITH_MARKS.findall(unicodedata.normalize("NFC", text))))


def _letter(letter: str) -> str:
    if letter in _SIGNS or letter.isascii():
        return _SIGNS.get(letter, letter)
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if marks:
        return _accented(base, marks) or _by_code(letter)
    if unicodedata.category(base) == "Cf":  # invisible, such as a soft hyphen
        return ""
    plain = unicodedata.normalize("NFKC", base)
    if plain == letter:
        return _by_code(letter)
    written = "".join(map(_letter, plain))
    if script := _SCRIPTS.get(unicodedata.decomposition(base).partition(" ")[0]):
        is_text = "{" in written and "$" not in written
        inner = f"\\mbox{{{written}}}" if is_text else written.replace("$", "")
        return f"${script}{inner}$" if len(inner) == 1 else f"${script}{{{inner}}}$"
    return f"\\,{written}" if "⁄" in plain else written  # 1½ is not 11/2


def _accented(base: str, marks: list[str]) -> str | None:
    written = _SIGNS.get(base, base)
    if not (base.isalpha() and written.isascii()):
        return None
    for mark in marks:
        in_text, in_mathematics = _ACCENTS.get(mark, (None, None))
        if written.startswith("$") and in_mathematics:
            written = f"$\\{in_mathematics}{{{written.strip('$')}}}$"
        elif in_text and not written.startswith("$"):
            written = f"\\{in_text}{{{written}}}"
        else:
            return None
    return written


def _by_code(letter: str) -> str:
    return "".join(
        _letter(sign) if sign.isascii() else f"{{[}}U+{ord(sign):04X}{{]}}" for sign in letter
    )

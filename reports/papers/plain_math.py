"""Whether LaTeX from a stored run is mathematics and nothing else.

A result folder may be someone else's, and TeX can read files. So an equation reaches a paper only
if each of its commands is listed here.
"""

import re

from verification.symbols import GREEK

_NAMES = """
    frac dfrac tfrac binom sqrt left right middle big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr
    mathrm mathit mathbf mathcal mathsf boldsymbol operatorname text textrm displaystyle textstyle
    bar hat tilde vec dot ddot overline underline widehat widetilde prime
    sin cos tan cot sec csc arcsin arccos arctan sinh cosh tanh coth exp ln lg log
    min max lim sup inf det deg arg sum prod int iint iiint oint limits partial nabla infty
    cdot times div pm mp ast star circ le leq ge geq ne neq ll gg approx sim simeq equiv propto
    to rightarrow Rightarrow in perp parallel angle ell varrho varpi ldots cdots dots
    langle rangle lvert rvert lVert rVert vert Vert mid lfloor rfloor lceil rceil quad qquad
"""
_COMMANDS = {
    *GREEK.values(),
    *(f"\\{name}" for name in (*_NAMES.split(), *",;:! _{}|%\\")),
    *(
        f"\\{end}{{{name}}}"
        for end in ("begin", "end")
        for name in ("cases", "aligned", "matrix", "pmatrix", "bmatrix")
    ),
}
# ^^ spells any character by its code, a backslash too.
_SPECIAL = re.compile(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.?|\^\^|[{}$#%\x00-\x08\x0b-\x1f\x7f]")


def is_plain_mathematics(latex: str) -> bool:
    """Whether it has only listed commands, and closes just the groups that it opens."""
    depth = 0
    for token in _SPECIAL.findall(latex):
        depth += (token == "{") - (token == "}")
        if depth < 0 or not (token in _COMMANDS or token in ("{", "}")):
            return False
    return depth == 0

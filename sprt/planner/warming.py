"""Importing this loads what a first answer would wait for."""

from sprt.files import allow_no_home
from sprt.planner.answers import Form, draft
from sprt.planner.assessing import Asked, assess
from sprt.planner.forms import QUESTIONS

allow_no_home()
for _name in ("aql", "pass", "measure"):
    _answers = {field.id: field.default for field in QUESTIONS[_name].fields}
    assess(Asked(draft(Form(_name, _answers))["text"]))

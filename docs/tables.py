"""Write the manual's tables of settings, and the schemas, from the settings' declarations.

`make tables` runs this. A page asks for a table with two lines, between which it goes:

    <!-- settings: Method -->
    <!-- end -->
"""

import re
from dataclasses import MISSING
from pathlib import Path

import yaml

from jointsense.core.options import FusionOptions, JointOptions, ScreeningRules
from jointsense.core.settings import Setting, settings_of
from jointsense.formats.read_options import ReadOptions
from jointsense.study.description import (
    Config,
    MarkerSettings,
    Method,
    SheetRow,
    ValidationSettings,
)
from jointsense.study.schema import schema_of

ROOT = Path(__file__).resolve().parents[1]
_KINDS = {
    kind.__name__: kind
    for kind in (
        *(Config, Method, MarkerSettings, ValidationSettings, SheetRow),
        *(ReadOptions, FusionOptions, JointOptions, ScreeningRules),
    )
}
_WITH_FLAGS = (ReadOptions, FusionOptions, JointOptions, ScreeningRules, ValidationSettings)
_SCHEMAS = {
    "config": (Config, "A study's config/config.yaml."),
    "trials": (SheetRow, "One row of a study's config/trials.tsv."),
}
_REQUEST = re.compile(r"(<!-- settings: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _default(setting: Setting) -> str:
    if setting.default is MISSING:
        return "required"
    return setting.unset or (f"`{setting.default_text}`" if setting.default_text else "")


def _meaning(setting: Setting, page: Path) -> str:
    sentences = [setting.help]
    if any(choice not in re.findall(r"[\w-]+", setting.help) for choice in setting.choices):
        choices = ", ".join(f"`{choice}`" for choice in setting.choices)
        sentences.append(f"The choices are {choices}.")
    name, _, heading = setting.see.partition("#")
    if setting.see and name != page.name:
        title = (name.removesuffix(".md") or heading).replace("-", " ")
        sentences.append(f"See [{title}]({setting.see}).")
    return " ".join(sentences)


def _table(kind: type, page: Path) -> str:
    # A method's fusion settings have a table of their own.
    inherited = settings_of(FusionOptions) if kind is Method else {}
    flag_title = ["Flag"] if kind in _WITH_FLAGS else []
    rows = [["Column" if kind is SheetRow else "Key", *flag_title, "Default", "Meaning"]]
    rows.append(["---"] * len(rows[0]))
    for name, setting in settings_of(kind).items():
        if name not in inherited:
            flag = [f"`{setting.flag}`"] if flag_title else []
            rows.append([f"`{name}`", *flag, _default(setting), _meaning(setting, page)])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def _with_tables(page: Path) -> str:
    return _REQUEST.sub(
        lambda found: found[1] + _table(_KINDS[found[2]], page) + found[3],
        page.read_text(encoding="utf-8"),
    )


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:
        return True


def generated() -> dict[Path, str]:
    """Return what each page and each schema should hold."""
    texts = {page: _with_tables(page) for page in sorted((ROOT / "docs").glob("*.md"))}
    for name, (kind, description) in _SCHEMAS.items():
        head = {
            "$schema": "https://json-schema.org/draft/2020-12/schema",
            "description": description,
        }
        text = yaml.dump(head | schema_of(kind), None, _Dumper, sort_keys=False, allow_unicode=True)
        notice = "# Written by `make tables` from src/jointsense/study/description.py.\n"
        texts[ROOT / f"workflow/schemas/{name}.schema.yaml"] = notice + text
    return texts


if __name__ == "__main__":
    for path, content in generated().items():
        if content != path.read_text(encoding="utf-8"):
            path.write_text(content, encoding="utf-8", newline="\n")
            print(f"Wrote {path.relative_to(ROOT)}")

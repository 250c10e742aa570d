"""Put a draft into the commented templates of the config and the trial sheet."""

import io
import re

from jointsense.formats.outputs import print_csv
from jointsense.formats.yaml_files import yaml_lines
from jointsense.study.drafting import Draft


def filled_config(template: str, draft: Draft) -> str:
    """Replace each drafted key's example, or add the key at the end."""
    blocks = {key: yaml_lines({key: value}) for key, value in draft.settings.items()}
    if draft.unplaced:
        blocks["sensors"] = [
            *blocks.get("sensors", ["sensors:"]),
            "  # Found too. To use one, remove the # and put its body (pelvis, femur_r, tibia_r,",
            "  # calcn_r, femur_l, ...) in place of BODY.",
            *(f"  # {yaml_lines({'BODY': sensor_id})[0]}" for sensor_id in draft.unplaced),
        ]
    text = template
    for key, lines in blocks.items():
        block = "".join(line + "\n" for line in lines)
        example = re.search(rf"^(# )?{key}:.*\n( .*\n)*", text, re.MULTILINE)
        start, end = example.span() if example else (len(text), len(text))
        text = text[:start] + block + text[end:]
    return text


def filled_sheet(template: str, draft: Draft) -> str:
    """Return the template's opening comments, and then the drafted rows."""
    sheet = io.StringIO()
    sheet.write(re.split(r"^(?!#)", template, maxsplit=1, flags=re.MULTILINE)[0])
    print_csv(sheet, {name: [row[name] for row in draft.rows] for name in draft.rows[0]}, "\t")
    return sheet.getvalue()

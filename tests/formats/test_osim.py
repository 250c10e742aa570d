from xml.etree.ElementTree import tostring

import pytest

from jointsense.core.errors import InputError
from jointsense.formats import limits
from jointsense.formats.osim import read_xml


def test_xml_keeps_comments_and_opensim_tags(tmp_path):
    body = "<a><!--note--><Force::Parameters>é</Force::Parameters></a>"
    (tmp_path / "a.osim").write_text(f'\n<?xml version="1.0" encoding="UTF-8" ?>{body}', "utf-16")
    assert tostring(read_xml(tmp_path / "a.osim", keep_comments=True).getroot(), "unicode") == body
    assert len(read_xml(tmp_path / "a.osim").getroot()) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "not allowed"),
        ("<a>" * 5000, "nested past the limit"),
        ("<a>\n<b></a>", "line 2: not valid XML"),
    ],
    ids=range(3),
)
def test_bad_xml(tmp_path, text, message):
    (tmp_path / "a.xml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_xml(tmp_path / "a.xml")


def test_a_file_past_the_size_limit(tmp_path):
    with (tmp_path / "a.osim").open("wb") as file:
        file.truncate(limits.XML_FILE_BYTES + 1)
    with pytest.raises(InputError, match="past the limit of 64 MiB"):
        read_xml(tmp_path / "a.osim")

"""The classes follow from the public headers."""

import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
sys.path.append(str(ROOT / "apps/records"))

from declarations import read_declarations  # noqa: E402
from generate import cpp_header  # noqa: E402
from python_classes import python_module  # noqa: E402


def with_member(folder, line):
    for header in [*ROOT.glob("lfmt/*.hpp"), *ROOT.glob("mc/*.hpp")]:
        (folder / header.parent.name).mkdir(exist_ok=True)
        shutil.copy(header, folder / header.parent.name)
    scan = folder / "lfmt/scan.hpp"
    scan.write_text(
        scan.read_text().replace("struct CrossedTransition {", f"struct CrossedTransition {{\n  {line}")
    )
    return read_declarations(folder)


def test_a_new_member_reaches_both_front_ends_with_its_type_default_and_comment(tmp_path):
    known = with_member(tmp_path, "std::optional<double> latent_heat = 2;  ///< Per site.")
    assert "    #: Per site.\n    latent_heat: float | None = 2\n" in python_module(known)
    assert "auto& [latent_heat, kind, phases," in cpp_header(known)


@pytest.mark.parametrize(
    ("line", "cause"), [("std::set<int> odd;", "no counterpart"), ("int a, b;", "plain member")]
)
def test_a_member_that_cannot_be_converted_stops_the_build(tmp_path, line, cause):
    with pytest.raises(SystemExit, match=cause):
        python_module(with_member(tmp_path, line))

import pytest

from vapricer.scenario.loading import load_scenario


@pytest.mark.parametrize(
    ("written", "rate"),
    [
        ("1e-4", 1e-4),
        ("-.005", -0.005),
        ("0.55%", 0.0055),
        ("0.55 %", 0.0055),
        ("55bp", 0.0055),
        ("'0.04'", 0.04),
        ("−1%", -0.01),
        ("0", 0.0),
    ],
)
def test_numbers_are_read_as_meant(write, small, written, rate):
    assert load_scenario(write(small.replace("0.03", written))).settings["market"]["rate"] == rate


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(write, small, encoding, newline):
    saved = write(f"# Prämie\n{small}".replace("\n", newline).encode(encoding), "saved.yaml")
    assert load_scenario(saved).settings == load_scenario(write(small)).settings


@pytest.mark.parametrize(("old", "new"), [("  ", "\t"), (" ", "\xa0")])
def test_tabs_throughout_and_no_break_spaces_change_nothing(write, small, old, new):
    assert load_scenario(write(small.replace(old, new))).settings == load_scenario(write(small)).settings


def test_a_leading_zero_is_not_octal(write, small):
    assert load_scenario(write(small.replace("age: 60", "age: 060"))).problem().contract.age == 60


def test_no_is_a_flag_or_a_name_as_the_key_needs(write, small):
    table = f"mortality={{model: table, table: {{path: '{write('', 'table.csv')}', part: no, sheet: 010}}}}"
    settings = load_scenario(write(small), [table, "contract.maturity_benefit.ratchet=no"]).settings
    assert settings["contract"]["maturity_benefit"]["ratchet"] is False
    assert [settings["mortality"]["table"][key] for key in ("part", "sheet")] == ["no", "010"]


@pytest.mark.parametrize(
    "written", ["1:00", ".nan", ".inf", "nan", "1e999", "true", "yes", "0x3c", "[60]", "60%", "6,0"]
)
def test_what_is_not_a_number_is_refused_with_its_line(write, small, refusal, written):
    assert "case.yaml, line 3: contract.age is" in refusal(write(small.replace("age: 60", f"age: {written}")))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  age: 60", "  age: 60\n  age: 61", "line 4: contract.age is given twice, first on line 3"),
        ("  age: 60", "\tage: 60", "line 3: this line is indented with a tab"),
        ("guarantee: 100}", "guarantee: 100", "not valid YAML"),
        ("market:", "---\nmarket:", "line 6: a second document"),
        ("age: 60", "age: !!python/name:os.getcwd", "line 3: the tag"),
        ("age: 60", "age: &loop [*loop]", "line 3: *loop needs"),
        ("age: 60", "age: " + "[" * 50, "nested over"),
        ("age: 60", "age: 6\x1b0", "line 3: there is a character"),
        ("age: 60", r'age: "C:\Users"', "single quotes"),
        ("guarantee: 100}", "guarantee: 100,5}", "decimal comma"),
        ("guarantee: 100}", "guarantee:100}", "a colon and a space"),
    ],
    ids=range(11),
)
def test_broken_yaml_is_refused(write, small, refusal, old, new, message):
    assert message in refusal(write(small.replace(old, new)))


def test_an_alias_bomb_is_refused_before_it_is_expanded(write, refusal):
    levels = [f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * 9)}]" for n in range(1, 15)]
    assert "once aliases are expanded" in refusal(write("\n".join(["k0: &k0 1", *levels])))


def test_anchors_copy_a_benefit_without_tying_it(write, small):
    twice = "&both {guarantee: 90}\n  death_benefit: {<<: *both, ratchet: true}"
    path = write(small.replace("{guarantee: 100}", twice))
    contract = load_scenario(path, ["contract.maturity_benefit.guarantee=80"]).problem().contract
    assert [(benefit.guarantee, benefit.ratchet) for benefit in contract.benefits] == [
        (80, False),
        (90, True),
    ]


@pytest.mark.parametrize(("content", "message"), [("", "is empty"), ("age,qx\n60,0.01", "not a scenario")])
def test_another_kind_of_file_is_refused(write, refusal, content, message):
    assert message in refusal(write(content))

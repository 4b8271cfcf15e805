"""Invented files in the manner of Europe's statistical offices."""

import pytest

from vapricer.errors import InputError

AGES = range(101)
YEARS = (2019, 2020)


def comma(number, places):
    """Continental style: 12.345,678."""
    return f"{number:,.{places}f}".translate(str.maketrans(",.", ".,"))


@pytest.fixture
def both(read, people):
    """Each sex is found, and with no choice the reader asks."""

    def check(content, **choice):
        for sex in ("male", "female"):
            table = read(content, sex=sex, **choice)
            people.check(table, sex, choice.get("year", 2020), choice.get("cohort"))
            assert table.sex == sex
        with pytest.raises(InputError, match=r"mortality\.table\.sex: "):
            read(content, **choice)

    return check


def test_french_sexes_side_by_side_with_quotients_per_100000(people, both):
    rows = [
        ["Tableau 68 - Table de mortalité des années 2019-2021"],
        ["Survivants S(x) à l'âge x, quotient de mortalité Q(x, x+1) pour 100 000 survivants"],
        ["Âge x", "Sexe masculin", None, None, "Sexe féminin", None, None],
        [None, *["S(x)", "Q(x, x+1)", "E(x)"] * 2],
    ]
    for x in AGES:
        rows.append([x])
        for sex in ("male", "female"):
            rows[-1] += [round(people.survivors(x, sex)), round(1e5 * people.q(x, sex), 1), 80 - 0.7 * x]
    book = {"T68": [*rows, ["Champ : France hors Mayotte"]]}
    both(book)
    both(book, kind="q")


def test_french_ages_across_years_down_and_a_sheet_for_each_sex(people, both):
    book = {
        name: [
            ["Quotients de mortalité pour 100 000 survivants"],
            [None, "Âge atteint dans l'année"],
            ["Année", *(f"{x} ans" for x in AGES)],
            *([year, *(1e5 * people.q(x, sex, year) for x in AGES)] for year in range(1995, 2025)),
        ]
        for name, sex in (("Hommes", "male"), ("Femmes", "female"))
    }
    both(book, year=2019)
    both(book, cohort=1940)


def test_italian_per_mille_beside_projective_probabilities(people, read):
    lines = [
        "Tavole di mortalità della popolazione residente - Maschi - Anno: 2020",
        "Età;Sopravviventi;Decessi;Probabilità di morte (per mille);Anni vissuti;"
        "Probabilità prospettive di sopravvivenza",
    ]
    for x in AGES:
        alive, lived = people.survivors(x), people.person_years(x)
        cells = [(alive, 0), (alive * people.q(x), 0), (1e3 * people.q(x), 5), (lived, 0), (0.9, 7)]
        lines.append(";".join([str(x), *(comma(*cell) for cell in cells)]))
    for kind in (None, "q"):
        people.check(read(lines, "cp1252", sex="male", year=2020, kind=kind))


def test_spanish_long_layout_with_unstated_scale_and_values_headed_total(people, both, read):
    lines = ["Total Nacional;Sexo;Edad;Funciones;Periodo;Total"]
    for name, sex in (("Ambos sexos", "total"), ("Hombres", "male"), ("Mujeres", "female")):
        for x in AGES:
            age = "100 y más años" if x == 100 else f"{x} años"
            for function, value in (
                ("Tasa de mortalidad", lambda *at: 1e3 * people.m(*at)),
                ("Riesgo de muerte", lambda *at: 1e3 * people.q(*at)),
                ("Supervivientes", people.survivors),
                ("Población estacionaria", people.person_years),
            ):
                lines += [
                    f"Total Nacional;{name};{age};{function};{y};{comma(value(x, sex, y), 6)}" for y in YEARS
                ]
    both(lines, year=2019)
    both(lines, year=2019, kind="m")
    assert "per 1,000" in read(lines, sex="total", year=2019, column="Riesgo de muerte").description


def test_dutch_long_layout(people, both):
    lines = [
        '"Geslacht";"Leeftijd (op 31 december)";"Perioden";"Sterftekans";"Levenden (tafelbevolking) (aantal)"'
    ]
    for name, sex in (("Totaal mannen en vrouwen", "total"), ("Mannen", "male"), ("Vrouwen", "female")):
        lines += [
            f'"{name}";"{x} jaar";"{y}";"{people.q(x, sex, y):.7f}";"{people.survivors(x, sex, y):.0f}"'
            for x in AGES
            for y in range(1998, 2022)
        ]
    both([*lines, '"Bron: CBS"'], year=2019)
    both(lines, cohort=1940)


def test_swedish_years_across_columns_with_labels_written_once(people, both):
    years = range(1995, 2025)
    rows = [["Ettårig livslängdstabell efter ålder, kön och år"], [], [None, None, None, *map(str, years)]]
    for x in AGES:
        for name, sex in (("män", "male"), ("kvinnor", "female")):
            first = [
                "Dödsrisker (promille)" if (x, sex) == (0, "male") else None,
                f"{x} år" if sex == "male" else None,
            ]
            rows.append([*first, name, *(1e3 * people.q(x, sex, year) for year in years)])
    both({"BE0101": rows}, year=2019)
    both({"BE0101": rows}, cohort=1940)


def test_polish_sex_codes_explained_in_the_heading(people, both):
    lines = [
        "Tablica trwania życia 2020",
        "Płeć 1-mężczyźni 2-kobiety;Wiek;Liczba dożywających;Prawdopodobieństwo zgonu;Ludność stacjonarna",
    ]
    for code, sex in ((1, "male"), (2, "female")):
        lines += [
            f"{code};{x};{people.survivors(x, sex):.0f};{comma(people.q(x, sex), 5)};"
            f"{people.person_years(x, sex):.0f}"
            for x in AGES
        ]
    both(lines, encoding="cp1250")


def test_unexplained_sex_codes_are_offered_as_parts(people, read):
    lines = ["Sex,Age,qx"] + [
        f"{c},{x},{people.q(x, s)}" for c, s in ((1, "male"), (2, "female")) for x in AGES
    ]
    with pytest.raises(InputError, match=r"part: 1 \(Sex 1\), 2 \(Sex 2\)"):
        read(lines)
    people.check(read(lines, part=2), "female")


def eurostat_records(people):
    codes = {("Y_LT1" if x == 0 else "Y_GE95" if x == 95 else f"Y{x}"): x for x in range(96)}
    for indicator, value in (("DEATHRATE", people.m), ("LIFEXP", lambda *_: 50.5), ("PROBDEATH", people.q)):
        for letter, sex in (("F", "female"), ("M", "male"), ("T", "total")):
            for code in sorted(codes):
                for country, shift in (("AT", 5), ("BE", 0)):
                    cells = [value(codes[code], sex, year + shift) for year in YEARS]
                    yield f"A,{indicator},{letter},{code},{country}", cells, codes[code]


def test_eurostat_packed_keys_flags_and_ages_in_alphabetical_order(people, both, read):
    lines = ["freq,indic_de,sex,age,geo\\TIME_PERIOD\t2018 \t2019 \t2020 "]
    lines += [f"{keys}\t: \t{a:.7f} e\t{b:.7f} " for keys, (a, b), _ in eurostat_records(people)]
    both(lines, year=2019, part="BE")
    with pytest.raises(InputError, match=r"part: 1 \(AT\), 2 \(BE\)"):
        read(lines, year=2019, sex="male")


def test_eurostat_one_observation_a_row(people, both):
    lines = ["DATAFLOW,LAST UPDATE,freq,indic_de,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG"]
    for keys, cells, age in eurostat_records(people):
        lines += [
            f"ESTAT:DEMO_MLIFETABLE(1.0),14/03/24 23:00:00,{keys},{year},{cell:.7f},{'e' if age % 7 else ''}"
            for year, cell in zip(YEARS, cells, strict=True)
        ]
    both(lines, year=2019, part="BE")


def test_austrian_sheet_for_each_year_with_sexes_stacked_and_columns_numbered(people, both):
    def rows(year):
        for name, sex in (("männlich", "male"), ("weiblich", "female")):
            yield [f"Jährliche Sterbetafel {year} {name}"]
            yield [
                "Genaues Alter (am x-ten Geburtstag) in Jahren",
                "Sterbewahrscheinlichkeit",
                "Überlebende",
                "Jahre",
            ]
            yield ["x", "q(x)", "l(x)", "L(x)"]
            yield [1, 2, 3, 4]
            for x in AGES:
                yield [
                    x,
                    *(value(x, sex, year) for value in (people.q, people.survivors, people.person_years)),
                ]

    both({str(year): list(rows(year)) for year in YEARS}, year=2019)


def test_swiss_tables_by_year_of_birth(people, read):
    lines = ["Geburtsjahrgang;Geschlecht;Alter;Sterbewahrscheinlichkeit (qx)"]
    for born in (1950, 1951):
        for name, sex in (("Mann", "male"), ("Frau", "female")):
            lines += [f"{born};{name};{x} Jahre;{people.q(x, sex, born + x):.8f}" for x in AGES]
    people.check(read(lines, sex="female", cohort=1951), "female", cohort=1951)
    with pytest.raises(InputError, match="by year of birth"):
        read(lines, sex="female", year=1951)


def test_sections_headed_by_year_and_sex_with_page_breaks(people, both):
    lines = ["Life tables for males and females", "age,qx"]
    for year in YEARS:
        lines.append(str(year))
        for sex in ("male", "female"):
            lines.append(f"{sex}s")
            for x in AGES:
                lines += ["continued", "age,qx"] * (x == 70) + [f"{x},{people.q(x, sex, year)}"]
    both(lines, year=2019)
    both(lines, year=2020)


def test_labels_centred_over_their_columns(people, both):
    lines = [",,Males,,Females", "age,qx,ex,qx,ex"]
    both(lines + [f"{x},{people.q(x)},9.5,{people.q(x, 'female')},9.5" for x in AGES])


@pytest.mark.parametrize(
    "header", ["age,qx_M,qx_F", "edad,qx H,qx M", "Alter,qx männlich,qx weiblich", "x,qxm,qxf"]
)
def test_sex_in_the_column_name(people, both, header):
    both([header, *(f"{x},{people.q(x)},{people.q(x, 'female')}" for x in AGES)])


def test_title_split_at_its_commas_stays_a_title(people, read):
    lines = ["Life table, females, 2020", "age,qx,lx"]
    lines += [f"{x},{people.q(x, 'female')},{people.survivors(x, 'female')}" for x in AGES]
    table = read(lines, sex="female", year=2020)
    assert "survivors l" in table.description
    people.check(table, "female")


@pytest.mark.parametrize(
    "header", ["age,LX,LX", "age,lx,lx", "age,Lx,Lx", "age,Lx,lx", "aois,blianta,marthanóirí"]
)
def test_survivors_are_told_from_person_years_whatever_the_heading(people, read, header):
    people.check(read([header, *(f"{x},{people.person_years(x)},{people.survivors(x)}" for x in AGES)]))


def test_row_numbers_are_not_taken_for_ages(people, read):
    people.check(read([",age,qx", *(f"{x - 20},{x},{people.q(x)}" for x in range(20, 100))]))


def test_space_aligned_with_spaces_in_numbers_and_headings(people, read):
    lines = ["Life table, males", "", "Exact age    Number surviving    Death probability"]
    lines += [f"{x:9}    {people.survivors(x):16,.0f}    {people.q(x):17.6f}".replace(",", " ") for x in AGES]
    people.check(read(lines, sex="male"))


def test_cohort_from_period_survivors_is_not_their_diagonal(people, read):
    years = range(1995, 2025)
    lines = ["Survivors", "age," + ",".join(map(str, years))]
    lines += [f"{x}," + ",".join(str(people.survivors(x, year=year)) for year in years) for x in AGES]
    people.check(read(lines, cohort=1940), cohort=1940)


def test_years_that_could_be_of_either_basis_need_the_key(people, read):
    lines = ["Period and cohort tables", "year,age,qx"]
    lines += [f"{born},{x},{people.q(x, year=born + x)}" for born in (1950, 1951) for x in AGES]
    with pytest.raises(InputError, match=r"table\.basis"):
        read(lines, cohort=1950)
    people.check(read(lines, cohort=1950, basis="cohort"), cohort=1950)


@pytest.mark.parametrize("form", ["{}.0", "{:,}", "{}*"])
def test_years_formatted_as_numbers(people, read, form):
    lines = [f"{form.format(year)};{x};{people.q(x, year=year)}" for year in YEARS for x in AGES]
    people.check(read(["year;age;qx", *lines], year=2019), year=2019)


def test_table_continued_in_a_second_panel(people, read):
    people.check(
        read(["age,qx,age,qx", *(f"{x},{people.q(x)},{x + 30},{people.q(x + 30)}" for x in range(40, 70))])
    )


def test_database_export_with_codes_beside_names(people, both):
    lines = ["LocID,Location,Time,SexID,Sex,Age group,Serial,Unit ID,lx,Sx"]
    for place, (name, shift) in enumerate((("Northland", 9), ("Southland", 0))):
        for code, sex in enumerate(("male", "female")):
            lines += [
                f"{place},{name},2020,{code},{sex},{x},v{place}{code}{x},223,"
                f"{people.survivors(x, sex, 2020 + shift)},{0.99 - x / 1000}"
                for x in AGES
            ]
    both(lines, part="Southland")

import random
from datetime import date, timedelta

import pytest

import ndnpval
from benchmarks.real_pages import MadeIssue, real_pages
from tests.review.pages import front, line, page
from tests.support import CORPUS, edit, found, needs_corpus, warnings

DAY = date(1887, 3, 5)
RULE = "dateline_differs"


@pytest.mark.breaks(RULE)
@pytest.mark.parametrize(
    "head",
    [
        "OMAHA, SATURDAY MORNING, MARCH 5, 1887.",
        "March 5th, 1887",
        "Sat., Mar. 5, 1SS7",
        "THE BEE: SATURDAY, MAECH 5,1887.--TWELVE PAGES",
        "5 March 1887",
        "Saturday, March 5",
        "St. Cloud, Sonnabend, den 5ten März 1887.",
        "Samstag, 5. Maerz 1887",
        "Samedi 5 mars 1887",
        "Tucson, Sábado 5 de Marzo de 1887",
        "SANTA FE, MARZO 5 DE 1887.",
        "1887, March 5",
        "S A T U R D A Y , M A R C H 5 , 1 8 8 7",
        "SATUR DAY, MAR CH 5, 18 87",
        "SATURDAY, MARCH 51887",
        "Sábado 5 de Marzo de 1,887",
        "sábado 5 de marzo del año 1887 — página dos",
        "Established 1855. HELENA, MARCH 5, 1887. Price five cents",
        "Beilage zu Nr. 61 vom 5. März 1887",
        "Sonnabend, den 5. 3. 1887",
        "Saturday 3/5/87",
        "5.III.1887",
        "1887-03-05",
        "MARCH 5, '87.",
        "Samedi 5 mars 87",
        "Saturday, March Fifth, 1887",
        "The fifth day of March, 1887",
        "OHIOSATURDAY, MARCH 5, 1887",
        "SATURDAYMARCH 5, 1887",
        "MARCH 5, 1887TEN PAGES",
        "NO. 7 santa: fe, nuevo mexico. Sabado marzo 5, 1887",
    ],
)
def test_a_dateline_is_read_in_each_language_and_order(review, head):
    assert not warnings(review([page(head)]))
    [doubt] = found(review([page(head)], day=date(1887, 4, 14)), RULE)
    assert "reads as 1887-03-05, and the record says 1887-04-14" in doubt.found


@pytest.mark.parametrize(
    ("head", "day"),
    [
        ("TUESDAY, FEB'Y 12, 1918", date(1918, 2, 12)),
        ("Freitag, 18. Dezbr. 1896", date(1896, 12, 18)),
        ("Dien\u017ftag den 24\u017ften Augu\u017ft 1841", date(1841, 8, 24)),
        ("TUESDAY, MAT 17, 1910", date(1910, 5, 17)),
        ("TUESDAY, DEO. 20, 1910", date(1910, 12, 20)),
        ("the washington herald, friday, june 24, 1910.", date(1910, 6, 24)),
        ("Jeudi 17 7bre 1914", date(1914, 9, 17)),
        ("Sábado 1.º de Abril de 1905", date(1905, 4, 1)),
        ("Sábado primero de Abril de 1905", date(1905, 4, 1)),
        ("MARCH TWENTY-FIRST, 1887", date(1887, 3, 21)),
        ("May Thirty first, 1887. Second Section", date(1887, 5, 31)),
        ("Mardi ler mars 1887", date(1887, 3, 1)),
        ("21.3.1887", date(1887, 3, 21)),
        ("3-21-1887", date(1887, 3, 21)),
        ("MONDAY, DEC. 27, '99", date(1899, 12, 27)),
        ("A P R I L 1 6 , 1 9 1 2", date(1912, 4, 16)),
    ],
)
def test_old_ways_of_writing_a_date_are_read(review, head, day):
    [doubt] = found(review([page(head)], day=day + timedelta(7)), RULE)
    assert f"reads as {day}" in doubt.found


@pytest.mark.parametrize(
    ("head", "day"),
    [
        ("THURSDAY, MARCH 81, 1887", date(1887, 3, 31)),
        ("MARCH 0, 1SS7", date(1887, 3, 6)),
        ("MARCH 8, 1887", date(1887, 3, 3)),
        ("MARCH 1, 1887", date(1887, 3, 11)),
        ("MARCH 5, 1817", DAY),
        ("SATURDAY, MARCH 4, 1887", DAY),
        ("FRIDAY, MARCH 5, 1887", DAY),
        ("FRIDAY, AUGUST 1 1 1935", date(1935, 8, 2)),
        ("Friday, Angast9 ir.", date(1935, 8, 2)),
        ("5. Juli 1887", date(1887, 6, 5)),
        ("1er mars 1887", date(1887, 3, 1)),
        ("12* ANNEE. — MERCREDI iw DECEMBRE M5", date(1915, 12, 1)),
        ("THE BANNER 12 SATURDAY 1887", DAY),
        ("JUN. 14, 1887", date(1887, 1, 14)),
        ("3/12/1887", date(1887, 3, 12)),
        ("3/12/1887", date(1887, 12, 3)),
        ("12.8.1887", date(1887, 3, 12)),
        ("SATURDAY, MARCH 5 48", DAY),
        ("MARCH 5, '37", DAY),
        ("SATURDAY, MARCH , SECOND SECTION", DAY),
        ("Sonnabend/Sonntag, 5./6. März 1887", DAY),
        ("Samedi 5 et dimanche 6 mars 1887", DAY),
        ("Sonnabend, 5. (17.) März 1887", DAY),
        ("Telephone No. 12-10-44", DAY),
        ("VOL. 3. First Issue, May 1, 1871.", DAY),
    ],
)
def test_what_ocr_may_have_made_of_the_true_date_is_no_doubt(review, head, day):
    assert not warnings(review([page(head)], day=day))


@pytest.mark.parametrize(
    "notice",
    [
        line("WASHINGTON, Feb. 14, 1887. The president said that", 10, 118),
        line("ESTABLISHED JUNE 19, 1871.", 10, 90),
        line("WEEK ENDING FRIDAY, MARCH 11, 1887", 300, 90),
        line("March 10-17, 1887", 300, 90),
        line("MARCH 5 - APRIL 2, 1887", 300, 90),
        line("VOL. 3. NO. 22. MARCH, 1887", 300, 90),
        line("VOL. 3. KSTABLISHKD JUNE 19, 1886.", 300, 90),
        line("VOL. 3. Entered as Second-Class Matter, May 2, 1886.", 300, 90),
        line("ELECTION TUESDAY, APRIL 5, 1887", 300, 90),
        line("MONDAY, MARCH 14, 1887, AT 10 A. M.", 300, 90),
        line("BASEBALL! SUNDAY, APRIL 10, 1887", 300, 90),
        line("LONDON, Feb. 14, 1887.", 410, 119),
        line("Monday, March 14, 1887.", 400, 130),
        line("Monday, March 14, 1887.", 400, 250),
        line("OPERA HOUSE", 400, 118, 10) + line("Monday, March 14, 1887.", 400, 131),
        line("MONDAY, MARCH 14, 1887", 10, 40, 60),
    ],
)
def test_a_date_in_an_article_or_a_notice_is_no_dateline(review, notice):
    result = review([page("", notice)])
    assert (warnings(result), result.datelines_read) == (set(), 0)


def test_digits_in_either_order_are_doubted_only_if_both_differ(review):
    [doubt] = found(review([page("4/12/1887")]), RULE)
    assert "reads as 1887-04-12 or 1887-12-04" in doubt.found
    [doubt] = found(review([page("Sunday, 4/12/1887")]), RULE)
    assert "reads as 1887-12-04, and" in doubt.found


@pytest.mark.parametrize(
    "pieces",
    [
        [("MONDAY, MARCH", 330, 90), ("14,", 480, 91), ("1887", 600, 92)],
        [("MONDAY,", 400, 70), ("MARCH 14, 1887", 380, 82)],
        [("Lundi 14 mars", 400, 70), ("1887", 420, 82)],
        [
            (word, 400 + 40 * n, 90)
            for n, word in enumerate(["Montag", "den", "14.", "März", "1887"])
        ],
    ],
)
def test_a_dateline_in_pieces_is_put_together(review, pieces):
    [doubt] = found(review([page("", *(line(*piece) for piece in pieces))]), RULE)
    assert "reads as 1887-03-14" in doubt.found


@pytest.mark.parametrize(
    "lines",
    [
        line("GRAND BALL MONDAY, MARCH 14, 1887", 250, 60, 24),
        line("ARMORY HALL", 400, 118, 14) + line("MONDAY, MARCH 14, 1887", 400, 140),
        line("APR 21 1887", 820, 30),
        line("4", 20, 90) + line("APRIL, 1887", 450, 90),
        line("Sample, Feb. 14, 1887.", 410, 119),
        line("No. 12 Main Street", 10, 250) + line("Monday, March 14, 1887.", 400, 250),
    ],
)
def test_a_banner_or_a_stamp_on_a_page_that_lost_its_head_is_no_doubt(review, lines):
    assert not warnings(review([page("", lines), page(seed=1)]))
    assert not warnings(review([page(seed=1), page("", lines)]))


def test_large_type_is_a_dateline_with_the_title_or_if_pages_agree(review):
    def large(words, seed=0):
        return page("", line(f"{words} MONDAY, MARCH 14, 1887", 200, 60, 24), seed=seed)

    assert found(review([large("SAMPLE GAZETTE,")]), RULE)
    assert found(review([large("SMAPEL"), large("SMAPEL", 1)]), RULE)


def test_a_lone_date_at_the_top_is_no_doubt_where_the_title_has_no_running_head(review):
    banner = page("BASKET PICNIC, MONDAY, MARCH 14, 1887", seed=9)
    assert not warnings(review([*(page(seed=n) for n in range(7)), banner]))


def test_a_date_in_a_corner_beside_the_terms_and_the_number_is_a_dateline(review):
    row = line("Lundi 14 Mars 1887", 10, 90), line("57e Année N° 291", 880, 90)
    assert found(review([page("le numéro dans toute la France", *row)]), RULE)


def test_a_date_that_is_printed_twice_is_as_clear_as_the_clearer(review):
    twice = page("SAMEDI 12 MARS - 1887 - SAMEDI 12 MARS")
    assert found(review([twice]), RULE)


def test_any_dateline_that_agrees_with_the_record_settles_its_page(review):
    top = line("SATURDAY, MARCH 5, 1887", 400, 40)
    assert not warnings(review([page("VOL. 3. FRIDAY, MARCH 4, 1887", top)]))


@pytest.mark.parametrize(("title", "end"), [("Sample Gazette", ""), ("Snmplc Cnzcllc", "- Page 2")])
def test_a_running_head_may_have_the_title_on_a_line_over_it(review, title, end):
    inner = page(f"MONDAY, MARCH 14, 1887 {end}", line(title, 300, 40, 36))
    assert found(review([page(seed=1), inner]), RULE)


def test_noise_at_the_edge_of_the_film_hides_no_running_head(review):
    edge, number = line("ftffiJ r I mmm", 200, 20, 50), line("2", 20, 90)
    assert found(review([page(seed=1), page("MONDAY, MARCH 14, 1887", edge, number)]), RULE)


def test_garbled_numbers_at_both_ends_mark_the_line_under_the_masthead(review):
    column = [line("served by the carriers daily", 10, top) for top in range(20, 70, 10)]
    ends = line("T2i. XX.", 150, 90), line("N?. 2,965", 850, 93)
    assert found(review([page("WASHINGTON, MARCH 14, 1887", *column, *ends)]), RULE)
    assert not warnings(review([page("WASHINGTON, MARCH 14, 1887", *column)]))


def test_the_weekday_of_a_weekly_stands_in_for_a_printed_one(review):
    weeks = [MadeIssue(DAY + timedelta(7 * n), [page(seed=n)]) for n in range(1, 7)]
    moved = MadeIssue(DAY + timedelta(1), [page("MARCH 5, 1887")])
    assert not found(review(moved), RULE)
    assert found(review(moved, *weeks), RULE)


def test_a_place_is_no_weekday(review):
    pages = [page("HELENA, MONTANA, MARCH 8, 1890", seed=n) for n in range(4)]
    assert not warnings(review(pages, day=date(1890, 3, 8)))


def test_a_date_under_the_title_at_the_top_of_a_column_is_a_dateline(review):
    column = line("Sample Gazette.", 400, 118, 10) + line("Monday, March 14, 1887.", 400, 131)
    assert found(review([page("", column)]), RULE)


def test_a_date_in_a_box_beside_the_masthead_is_a_dateline(review):
    leaf = [line(word, 880, 22 + 12 * n) for n, word in enumerate(["LUNDI", "14", "MARS", "3887"])]
    [doubt] = found(review([page("", *leaf, masthead=True)]), RULE)
    assert "reads as 1887-03-14" in doubt.found


def test_a_date_under_large_type_is_a_dateline_only_on_the_front_page(review):
    display = page("MONDAY, MARCH 14, 1887", masthead=True)
    assert found(review([display, page(seed=1)]), RULE)
    assert not warnings(review([page(seed=1), display]))


def test_a_dateline_between_boxes_of_text_needs_no_legible_masthead(review):
    boxes = [line("served by the carriers daily", 10, top) for top in range(20, 90, 10)]
    assert found(review([page("WASHINGTON, MONDAY, MARCH 14, 1887", *boxes)]), RULE)


def test_any_true_date_is_silent_and_any_move_is_caught(review):
    chance = random.Random(18)
    for _ in range(25):
        day = date(1780, 1, 1) + timedelta(chance.randrange(70_000))
        moved = day + timedelta(chance.choice((1, 30, 365)) * chance.choice((-1, 1)))
        assert not warnings(review([front(day)], day=day)), day
        assert f"reads as {day}" in found(review([front(day)], day=moved), RULE)[0].found


def test_the_other_pages_of_the_issue_are_weighed(review):
    true = [page("SATURDAY, MARCH 5, 1887", seed=n) for n in range(3)]
    assert not warnings(review([page("MARCH 4, 1887", seed=9), *true]))
    [stray] = found(review([*true, page("TUESDAY, MARCH 15, 1887", seed=9)]), RULE)
    assert stray.file.endswith("0004.xml") and "the record's date is on 3 pages" in stray.found
    [whole] = found(review(true, day=date(1887, 3, 4)), RULE)
    assert "the same date is on 2 more pages" in whole.found


def test_a_questionable_date_that_matches_the_print_settles_it(review, tmp_path):
    assert found(review([page("SATURDAY, FEBRUARY 25, 1887")]), RULE)
    misprint = '<mods:dateIssued qualifier="questionable">1887-02-25</mods:dateIssued>'
    record = next(tmp_path.rglob("1887030501.xml"))
    edit(record, "</mods:originInfo>", f"{misprint}</mods:originInfo>")
    assert not warnings(ndnpval.review(record, jobs=0))


@pytest.mark.breaks("masthead_on_inner_page")
def test_two_issues_run_together_but_a_second_section_does_not(review):
    def issue(third):
        return [front(DAY), page(seed=1), front(third, seed=2), page(seed=3)]

    [doubt] = found(review(issue(DAY + timedelta(7))), "masthead_on_inner_page")
    assert doubt.file.endswith("0003.xml")
    assert not warnings(review(issue(DAY)))


@needs_corpus
def test_real_pages_of_three_vendors(review):
    names = ("1878-01-03/0011", "1887-03-06/6_p1", "1909-12-24/4_p6")
    for real in (one for one in real_pages(CORPUS) if one.name in names):
        assert not warnings(review(MadeIssue(real.day, [real.data])))
        [doubt] = found(review(MadeIssue(real.day - timedelta(1), [real.data])), RULE)
        assert f"reads as {real.day}" in doubt.found

"""The rules of `review`. Each is a doubt for a person to settle, so none is an error."""

from ndnpval.base.findings import Rule, Severity


def _doubt(name: str, wanted: str, mend: str, severity: Severity = Severity.WARNING) -> Rule:
    return Rule(name, f"{wanted} (review)", mend, severity, fixed=True)


DATELINE_DIFFERS = _doubt(
    "dateline_differs",
    "the record's date at the head of each page",
    "Look at the page. If the record is wrong, run `ndnpval correct` with --date. "
    "If the printer was, add the printed date to the record as a questionable date.",
)
PAGE_TEXT_REPEATED = _doubt(
    "page_text_repeated",
    "each page once",
    "Compare the two pages. Remove a second scan. If only the text is the same, "
    "have the OCR made again from the right image.",
)
PAGE_NUMBERS_OUT_OF_ORDER = _doubt(
    "page_numbers_out_of_order",
    "pages in the order of their printed numbers",
    "Look at the pages, and put them in order in the record.",
)
MASTHEAD_ON_INNER_PAGE = _doubt(
    "masthead_on_inner_page",
    "one issue in a record",
    "If another issue begins at this page, give it a record of its own.",
)
PAGE_COUNT_UNUSUAL = _doubt(
    "page_count_unusual",
    "an even number of pages, like that of the issues around it",
    "Look for a page that was skipped, scanned twice, or put in the wrong issue.",
)
NUMBERING_BREAKS = _doubt(
    "numbering_breaks",
    "volume and issue numbers that follow each other",
    "Compare the record with the masthead. A printer's own mistake is recorded as printed.",
)
ISSUE_GAP = _doubt(
    "issue_gap",
    "an issue on each day on which the title usually has one",
    "Look for the issue on the film. If it is not there, it may be recorded as not digitized.",
)
OCR_POOR = _doubt(
    "ocr_poor",
    "OCR about as good as that of the title's other pages",
    "Look at the page. If it can be read, have the OCR made again.",
)
OCR_LANGUAGE_DIFFERS = _doubt(
    "ocr_language_differs",
    "text in the language that the ALTO declares",
    "Have the OCR made again with the right language.",
)
WORDS_OFF_INK = _doubt(
    "words_off_ink",
    "word boxes that lie on the words of the image",
    "The OCR is another page's, or its scale is wrong. Have it made again from this image.",
)
PAGE_SKEWED = _doubt(
    "page_skewed",
    "lines of print within 3 degrees of level",
    "Have the image straightened, and its other files made again.",
)
FOCUS_UNUSUAL = _doubt(
    "focus_unusual",
    "an image about as sharp as the rest of its reel",
    "Look at the film. If the frame is sharp there, scan it again.",
)
EXPOSURE_UNUSUAL = _doubt(
    "exposure_unusual",
    "an image about as light as the rest of its reel",
    "Look at the film. If the frame is like its neighbours there, scan it again.",
)
COLLATION_ISSUE_ABSENT = _doubt(
    "collation_issue_absent",
    "each issue of the collation sheet in the batch",
    "Look for it under another date. Otherwise have it scanned, or mend the sheet.",
)
COLLATION_ISSUE_EXTRA = _doubt(
    "collation_issue_extra",
    "each issue of the batch in the collation sheet",
    "Compare its date and edition with the masthead, and mend the record or the sheet.",
)
COLLATION_PAGE_COUNT = _doubt(
    "collation_page_count",
    "as many pages as the collation sheet has",
    "Count the pages on the film, and mend the issue or the sheet.",
)
COLLATION_VOLUME = _doubt(
    "collation_volume",
    "the volume that the collation sheet has",
    "Look at the masthead. Run `ndnpval correct` with --volume, or mend the sheet.",
)
COLLATION_NUMBER = _doubt(
    "collation_number",
    "the issue number that the collation sheet has",
    "Look at the masthead. Run `ndnpval correct` with --number, or mend the sheet.",
)
# `correct` works only on NDNP's issues.
MENDS_WITHOUT_CORRECT = {
    DATELINE_DIFFERS.id: "Look at the page. If the record is wrong, change its date in the "
    "program that made it, and export it again.",
    COLLATION_VOLUME.id: "Look at the masthead. Change the record's volume, or mend the sheet.",
    COLLATION_NUMBER.id: "Look at the masthead. Change the record's number, or mend the sheet.",
}
NOT_REVIEWED = _doubt(
    "not_reviewed",
    "files that can be read",
    "What is wrong there cannot be seen by this review. `ndnpval validate` reports faulty files.",
    Severity.INFO,
)
DOUBTS_DISMISSED = _doubt(
    "doubts_dismissed",
    "doubts that a person has looked at",
    "They come back if their files change. The viewer lists them, and can bring them back.",
    Severity.INFO,
)

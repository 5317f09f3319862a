"""The properties that each format's module reports, and that a profile's rules can name."""

import re

_DUBLIN_CORE = {
    "rdf_description": "yes if the metadata has an rdf:Description",
    "dc_NAME": "the values of a Dublin Core element, such as dc_title",
    "dc_NAME_listed": "yes if that element's values stand in rdf:li items",
}

_DEEP = {"blank": "with --deep: yes if the image has next to no marks inside its margins"}

_PIXELS = {"width": "pixels across", "height": "pixels down", "bit_depth": "bits a sample"}

# In the order of their codes in a codestream.
PROGRESSIONS = ("LRCP", "RLCP", "RPCL", "PCRL", "CPRL")
FILTERS = ("9-7 irreversible", "5-3 reversible")

PROPERTIES = {
    "tiff": {
        "NUMBER": "the values of a tag of the first image, such as 282",
        "exif_NUMBER": "the values of a tag in its Exif directory",
        "images": "the number of images in the file",
        "dpi": "the resolution across and down in pixels an inch, whatever the tags' unit",
        **_DEEP,
    },
    "jp2": {
        "width": "pixels across",
        "height": "pixels down",
        "header_components": "the number of components, by the image header",
        "header_bit_depth": "bits a component, by the image header",
        "components": "the number of components, by the codestream",
        "bit_depth": "bits a component, by the codestream",
        "colour_specifications": "the number of colour specification boxes",
        "colour_method": '"enumerated", "restricted ICC" or "any ICC"',
        "colour_space": '"greyscale", "sRGB" or "sYCC", where it is enumerated',
        "icc_class": '"input" or "display"',
        "icc_colour_space": '"GRAY" or "RGB"',
        "icc_description": 'the ICC profile\'s description, such as "Adobe RGB (1998)"',
        "capture_dpi": "the capture resolution across and down, in pixels an inch",
        "display_dpi": "the default display resolution across and down, in pixels an inch",
        "layers": "quality layers",
        "levels": "decomposition levels",
        "progression": '"LRCP", "RLCP", "RPCL", "PCRL" or "CPRL"',
        "filter": '"9-7 irreversible" or "5-3 reversible"',
        "tile_size": "a tile's width and height",
        "origins": "the image's and the tile grid's offsets, four numbers",
        "code_block_width": "a code block's width",
        "code_block_height": "a code block's height",
        "bypass": "yes if arithmetic coding bypass is on",
        "precincts": "yes if precincts are set",
        "precinct_widths": "precinct width at each resolution, lowest first; 32768 if not set",
        "precinct_heights": "precinct height at each resolution, likewise",
        "sop": "yes if packets may have start-of-packet markers",
        "eph": "yes if packets have end-of-packet-header markers",
        "segmentation_symbols": "yes if code blocks have segmentation symbols",
        "colour_transformation": "yes if the multiple component transformation is on",
        "comments": "all the text comments in the codestream's main header",
        "comment_repeated": "yes if one of those comments occurs twice",
        "region_of_interest": "yes if there is one",
        "ipr_box": "yes if there is an intellectual property box",
        "tile_header_markers": "yes if a tile's header has coding or quantisation markers",
        "bits_per_pixel": "the file's size over its pixels",
        "compression_ratio": "the size of the uncompressed image over the file's",
        "xml_box": "yes if there is an XML box",
        **_DUBLIN_CORE,
        **_DEEP,
    },
    "pdf": {
        "version": "the PDF version, such as 1.4",
        "pages": "the number of pages; properties of a page are the first page's",
        "encrypted": "yes or no",
        "linearised": "yes or no",
        "tagged": "yes or no",
        "forms": "yes if there are form fields",
        "javascript": "yes or no",
        "embedded_files": "yes or no",
        "software": "the producer",
        "bookmarks": "yes or no",
        "outline_complete": "yes if the bookmarks, where there are any, have their required keys",
        "annotation": "each annotation's subtype, such as Link",
        "named_destinations": "yes or no",
        "thumbnails": "yes or no",
        "opening_zoom": 'such as "Fit", or "unset"',
        "page_layout": 'such as "SinglePage"',
        "page_mode": 'such as "UseNone"',
        "controls_hidden": "yes if the viewer's toolbar, menu or scroll bars are hidden",
        "window_centred": "yes if the viewer's window opens in the centre of the screen",
        "page_label": "the page's label, if it has one",
        "private_data": "yes if an application has left its own data (PieceInfo)",
        "alternate_images": "yes if an image has alternates, such as one for printing",
        "page_inches": "the page's width and height",
        "rotation": "the page's rotation in degrees",
        "images": "the number of images drawn on the page",
        "image_filter": 'each image\'s encoding; JPEG is "DCTDecode"',
        "image_colour": 'each image\'s colours: "grey", "colour" or "bitonal or unknown"',
        "image_dpi": "the largest image's longer side in pixels, over the page's in inches",
        "text": "yes if the page shows any text",
        "text_flate": "yes for each stream of text that is Flate-encoded",
        "font": "each font's name",
        "embedded_font": "each embedded font's name",
        "xmp": "yes if there is XMP",
        **_DUBLIN_CORE,
        **_DEEP,
    },
    "alto": {
        "version": "the major version, 1 to 4",
        "encoding": "the encoding, spelled as it is declared",
        "namespace_prefix": "the first prefix on a Page, TextBlock, TextLine or String",
        "pages": "the number of Page elements",
        "unit": "the MeasurementUnit",
        "source_image": "the fileName in sourceImageInformation",
        "software": "the software that each OCRProcessing names; empty if it names none",
        "page_width": "each Page's WIDTH",
        "page_height": "each Page's HEIGHT",
        "words": "the number of String elements",
        "single_letters": "the percentage of single letters in the first 1,000 words; needs 30",
        "word_outside_page": "the first word whose box leaves the page, if any does",
        "word_without_content": "there if any String lacks the attribute CONTENT",
        "language": "each value of the attribute language",
        "lang": "each value of the attribute LANG",
        "dangling_reference": "a reference, such as STYLEREFS, to an ID that nothing has",
    },
    "jpeg": {**_PIXELS, "components": "the number of components"},
    "png": {
        **_PIXELS,
        "colour_space": 'such as "greyscale", "RGB" or "palette"',
        "interlaced": "yes or no",
    },
    "text": {"encoding": '"UTF-8", "UTF-16" or "unknown"'},
    "xml": {"root": 'the root element\'s name, such as "mets"', "namespace": "its namespace"},
}


def meaning_of(format_name: str, name: str) -> str | None:
    """None if the format has no such property."""
    for known, meaning in PROPERTIES[format_name].items():
        if re.fullmatch(known.replace("NUMBER", "[0-9]+").replace("NAME", "[a-z]+"), name):
            return meaning
    return None

<?xml version="1.0" encoding="UTF-8"?>
<!--
  What Open ONI's loader needs of an issue's record, found by the paths of core/batch_loader.py.
  It runs on the untrimmed record. Where NDNP has a stricter rule on the same thing, the id is that.
-->
<schema xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:n="urn:ndnpval:rules" n:source="Open ONI">
  <ns prefix="mets" uri="http://www.loc.gov/METS/"/>
  <ns prefix="mods" uri="http://www.loc.gov/mods/v3"/>
  <ns prefix="mix" uri="http://www.loc.gov/mix/"/>
  <ns prefix="xlink" uri="http://www.w3.org/1999/xlink"/>
  <let name="issue" value="/descendant::mets:div[@TYPE = 'np:issue'][1]"/>
  <let name="pages" value="$issue//mets:div[@TYPE = 'np:page']"/>
  <let name="sections" value="/descendant::mets:dmdSec[descendant::mods:mods]"/>
  <let name="files" value="/descendant::mets:file"/>
  <pattern>
    <rule context="/mets:mets">
      <assert id="issue_structmap"
              test="count(descendant::mets:div[@TYPE = 'np:issue']) = 1"
              n:wanted="one div with TYPE=&quot;np:issue&quot;"
              n:mend="Put the pages into one such div, and each further issue into a record of its own. Without one, Open ONI gives up the whole batch, and it overlooks a second.">
        the record has <value-of select="count(descendant::mets:div[@TYPE = 'np:issue'])"/> np:issue divs
      </assert>
    </rule>
    <rule context="mets:div[@TYPE = 'np:issue' or @TYPE = 'np:page' or (@TYPE = 'np:section' and @DMDID != '' and descendant::mets:div/@TYPE = 'np:page')]">
      <assert id="issue_div_dmdid"
              test="@DMDID = $sections/@ID"
              n:wanted="a DMDID that names one dmdSec with MODS, on the issue and on each page"
              n:mend="Set DMDID to the ID of the dmdSec that describes this div, and to nothing more. As it is, Open ONI gives up the whole batch.">
        the DMDID of the <value-of select="@TYPE"/> div is "<value-of select="@DMDID"/>"
      </assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="mets:div[mets:fptr and not(@TYPE = 'np:issue' or @TYPE = 'np:section')][not(@TYPE = 'np:page' and ancestor::mets:div/@TYPE = 'np:issue')]">
      <!-- Any other div may point to files, as an article's does, if a page has them too. -->
      <let name="images" value="$files[@USE = 'service'][@ID = current()/mets:fptr/@FILEID]"/>
      <assert id="issue_div_nesting"
              test="not($issue) or not($images[not(@ID = $pages/mets:fptr/@FILEID)])"
              n:wanted="each page in a div with TYPE=&quot;np:page&quot;, inside the issue's div"
              n:mend="Correct the TYPE, or move the div. Open ONI loads the issue without this page.">
        a div with the TYPE "<value-of select="@TYPE"/>" has a JP2, and is no page of the issue
      </assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="mets:dmdSec[@ID = /descendant::mets:div[@TYPE = 'np:issue'][1]/@DMDID][descendant::mods:mods]">
      <let name="mods" value="descendant::mods:mods[1]"/>
      <let name="edition" value="normalize-space($mods//mods:detail[@type = 'edition']/mods:number[1])"/>
      <let name="lccn" value="normalize-space($mods//mods:identifier[@type = 'lccn'])"/>
      <let name="written" value="string($mods//mods:dateIssued)"/>
      <let name="date" value="normalize-space($written)"/>
      <let name="shape" value="translate($date, '123456789', '000000000')"/>
      <let name="year" value="number(substring($date, 1, 4))"/>
      <let name="month" value="number(substring-before(substring($date, 6), '-'))"/>
      <let name="day" value="number(substring-after(substring($date, 6), '-'))"/>
      <let name="leap" value="$month = 2 and $year mod 4 = 0 and ($year mod 100 != 0 or $year mod 400 = 0)"/>
      <let name="days" value="number(substring('312831303130313130313031', 2 * $month - 1, 2)) + number($leap)"/>
      <let name="is_date" value="($shape = '0000-00-00' or $shape = '0000-0-00' or $shape = '0000-00-0' or $shape = '0000-0-0') and $year >= 1 and $day >= 1 and $day &lt;= $days"/>
      <let name="host_lccn" value="translate(normalize-space($mods/mods:relatedItem/mods:identifier[@type = 'lccn']), 'ABCDEFGHIJKLMNOPQRSTUVWXYZ ', 'abcdefghijklmnopqrstuvwxyz')"/>
      <let name="digits" value="translate($host_lccn, 'abcdefghijklmnopqrstuvwxyz', '')"/>
      <let name="letters" value="string-length($host_lccn) - string-length($digits)"/>
      <assert id="issue_edition"
              test="$edition and translate($edition, '0123456789', '') = ''"
              n:wanted="a detail of type &quot;edition&quot;, with a whole number"
              n:mend="Add &lt;mods:detail type=&quot;edition&quot;>&lt;mods:number>1&lt;/mods:number>&lt;/mods:detail> to the host's mods:part. Without it, Open ONI drops the issue.">
        the edition number is "<value-of select="$edition"/>"
      </assert>
      <assert id="issue_date_format"
              test="$is_date"
              n:wanted="a real date, as YYYY-MM-DD, in the first dateIssued"
              n:mend="Write the year, month and day in that order, as in 1935-08-02. As it is, Open ONI drops the issue.">
        the date is "<value-of select="$date"/>"
      </assert>
      <assert id="value_padded"
              test="not($is_date) or $written = $date"
              n:wanted="an issue's path and its date without white space around them"
              n:mend="Put the date between its tags with nothing around it. As it is, Open ONI drops the issue.">
        there is white space around the date <value-of select="$date"/>
      </assert>
      <assert id="issue_lccn"
              test="$lccn"
              n:wanted="an identifier of type &quot;lccn&quot;"
              n:mend="Add &lt;mods:identifier type=&quot;lccn&quot;> with the title's LCCN to the host. Without it, Open ONI gives up the whole batch.">
        the issue has no LCCN
      </assert>
      <assert id="issue_id_irregular" role="warning" n:source="ndnpval"
              test="not($lccn) or (translate($digits, '0123456789', '') = '' and substring($host_lccn, $letters + 1) = $digits and $letters &lt; 4 and string-length($digits) >= 8 and string-length($digits) &lt;= 10)"
              n:wanted="an LCCN such as sn85058233 in the host's relatedItem, and a date such as 1935-08-02, without a qualifier, in originInfo"
              n:mend="Open ONI loads it if it has a title with this LCCN. A store makes an issue's id from its LCCN and date, so correct them before you ingest it.">
        the LCCN "<value-of select="$lccn"/>" has an unusual form or place
      </assert>
      <assert id="issue_id_irregular.date" role="warning" n:source="ndnpval"
              test="not($is_date) or ($shape = '0000-00-00' and $mods/mods:originInfo/mods:dateIssued[not(@qualifier)])"
              n:wanted="a date such as 1935-08-02, without a qualifier, in originInfo"
              n:mend="Open ONI loads it. A store makes an issue's id from its LCCN and date, so correct the date before you ingest it.">
        the date <value-of select="$date"/> has an unusual form or place
      </assert>
    </rule>
    <rule context="mets:dmdSec[@ID = /descendant::mets:div[@TYPE = 'np:page']/@DMDID][descendant::mods:mods]">
      <let name="place" value="normalize-space(descendant::mods:mods[1]//mods:extent/mods:start)"/>
      <assert id="issue_page_extent_start_child_number"
              test="$place and translate($place, '0123456789', '') = ''"
              n:wanted="a mods:extent whose mods:start is a whole number"
              n:mend="Give the page's place in the issue in digits. Without it, Open ONI drops the page.">
        the page's start is "<value-of select="$place"/>"
      </assert>
      <assert id="issue_page_extent_unique" role="warning"
              test="count($pages[@DMDID = current()/@ID]) &lt; 2 and not(preceding-sibling::mets:dmdSec[@ID = $pages/@DMDID][number(descendant::mods:extent/mods:start) = number($place)])"
              n:wanted="each page number once"
              n:mend="Renumber the pages from 1. Open ONI loads both, under one address.">
        two pages have the place <value-of select="$place"/>
      </assert>
    </rule>
    <rule context="mods:note">
      <assert id="issue_value_too_long.note"
              test="string-length(@type) &lt;= 50"
              n:wanted="at most 50 characters in a note's type"
              n:mend="Shorten it. Open ONI's database has no room for more, so it refuses the batch or cuts the value short.">
        the note's type has <value-of select="string-length(@type)"/> characters
      </assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="mets:div[@TYPE = 'np:page']">
      <let name="own" value="$files[@ID = current()/mets:fptr/@FILEID]"/>
      <let name="absent" value="$sections[@ID = current()/@DMDID]//mods:note[starts-with(normalize-space(), 'Not digitized')]"/>
      <assert id="issue_page_fptr_service" role="warning"
              test="$absent or $own/@USE = 'service'"
              n:wanted="an fptr to the page's JP2"
              n:mend="List the JP2 with USE=&quot;service&quot;, and point to it from this div. Open ONI loads the page, and has no image to show.">
        the page has no file with USE="service"
      </assert>
      <assert id="issue_page_fptr_ocr" role="warning"
              test="$absent or $own/@USE = 'ocr'"
              n:wanted="an fptr to the page's ALTO"
              n:mend="List the ALTO with USE=&quot;ocr&quot;, and point to it from this div. Open ONI loads the page, and no search finds it.">
        the page has no file with USE="ocr"
      </assert>
    </rule>
    <rule context="mets:div[@TYPE = 'np:page']/mets:fptr">
      <assert id="mets_reference"
              test="@FILEID = $files/@ID"
              n:wanted="a FILEID on each fptr of a page, which names a file"
              n:mend="Correct the FILEID, or remove the fptr with its file. As it is, Open ONI gives up the whole batch.">
        FILEID is "<value-of select="@FILEID"/>", and no file has that ID
      </assert>
    </rule>
    <rule context="mets:file[@ID = /descendant::mets:div[@TYPE = 'np:page']/mets:fptr/@FILEID]">
      <let name="path" value="string(mets:FLocat/@xlink:href)"/>
      <let name="names" value="concat(' ', @ADMID, ' ')"/>
      <let name="sizes" value="/mets:mets/mets:amdSec/mets:techMD[contains($names, concat(' ', @ID, ' '))]/mets:mdWrap/mets:xmlData/mix:mix/mix:ImagingPerformanceAssessment/mix:SpatialMetrics"/>
      <assert id="mets_file_use"
              test="@USE"
              n:wanted="a USE on each file of a page, and not only on its fileGrp"
              n:mend="Set USE to master, service, derivative or ocr. Without one, Open ONI gives up the whole batch.">
        the file <value-of select="@ID"/> has no USE
      </assert>
      <assert id="mets_file_location"
              test="not(@USE = 'service' or @USE = 'ocr') or ($path and $path = normalize-space($path) and not(contains(substring-before(concat($path, '/'), '/'), ':')))"
              n:wanted="a plain relative path, such as 0001.jp2, in the first FLocat of a JP2 or an ALTO file"
              n:mend="Give the file's path from this record, and nothing around it. As it is, Open ONI does not find the file.">
        the path of the file <value-of select="@ID"/> is "<value-of select="$path"/>"
      </assert>
      <assert id="issue_jp2_size"
              test="not(@USE = 'service' and @ADMID) or $sizes[mix:ImageWidth > 0 and mix:ImageLength > 0]"
              n:wanted="a JP2 without an ADMID, or with one that leads to its ImageWidth and ImageLength in MIX 0.2"
              n:mend="Remove the ADMID, and Open ONI measures the JP2 itself. As it is, it loads the page without its files.">
        the ADMID of the file <value-of select="@ID"/> leads to no size that Open ONI can read
      </assert>
    </rule>
  </pattern>
</schema>

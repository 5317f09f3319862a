<?xml version="1.0" encoding="UTF-8"?>
<!-- A newspaper issue as docWorks and its kin write it: pages in a physical structMap. -->
<schema xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:n="urn:ndnpval:rules"
        xmlns:xsl="http://www.w3.org/1999/XSL/Transform" n:source="mets-alto">
  <ns prefix="mets" uri="http://www.loc.gov/METS/"/>
  <xsl:key name="pointer" match="mets:*/@FILEID" use="."/>
  <pattern>
    <rule context="/mets:mets[mets:fileSec//mets:file]">
      <assert id="issue_physical_map"
              test="mets:structMap[contains(translate(concat(@TYPE, @LABEL), 'PHYSICAL', 'physical'), 'physical')]//mets:fptr"
              n:wanted="a structMap of the TYPE PHYSICAL, with a div for each page"
              n:mend="Add that structMap, and point each page's div at the page's files.">
        the record has no physical structMap with pages
      </assert>
    </rule>
    <rule context="mets:structMap[translate(@TYPE, 'PHYSICAL', 'physical') = 'physical']/mets:div/mets:div[@ORDER]">
      <report id="issue_page_order" role="warning"
              test="@ORDER = preceding-sibling::mets:div/@ORDER"
              n:wanted="each ORDER once among the pages"
              n:mend="Number the pages from 1, in the order in which they are read.">
        an earlier page has the ORDER <value-of select="@ORDER"/> too
      </report>
    </rule>
    <rule context="mets:fileGrp/mets:file[mets:FLocat]">
      <let name="id" value="string(@ID)"/>
      <let name="pointers" n:indexed="key('pointer', $id)" value="//mets:*/@FILEID[. = $id]"/>
      <report id="issue_file_left_out" role="warning"
              test="not($pointers) and ../mets:file/@ID = /mets:mets/mets:structMap//mets:*/@FILEID"
              n:wanted="a page for each file of a group whose other files have one"
              n:mend="A page may be lacking. Add its div to the physical structMap, or remove the file element.">
        no page has the file <value-of select="@ID"/>
      </report>
    </rule>
  </pattern>
</schema>

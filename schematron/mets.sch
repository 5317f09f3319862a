<?xml version="1.0" encoding="UTF-8"?>
<!--
  Any METS record: every reference leads somewhere, and every section is referred to.
  A book has thousands of IDs, so each search has an n:indexed twin, which ndnpval runs instead.
-->
<schema xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:n="urn:ndnpval:rules"
        xmlns:xsl="http://www.w3.org/1999/XSL/Transform" n:source="DVV">
  <ns prefix="mets" uri="http://www.loc.gov/METS/"/>
  <ns prefix="xlink" uri="http://www.w3.org/1999/xlink"/>
  <ns prefix="str" uri="http://exslt.org/strings"/>
  <xsl:key name="dmdSec" match="mets:dmdSec" use="@ID"/>
  <xsl:key name="amdSec" match="mets:amdSec | mets:amdSec/*" use="@ID"/>
  <xsl:key name="file" match="mets:file" use="@ID"/>
  <xsl:key name="DMDID" match="mets:*/@DMDID" use="str:tokenize(.)"/>
  <xsl:key name="ADMID" match="mets:*/@ADMID" use="str:tokenize(.)"/>
  <xsl:key name="FILEID" match="mets:*/@FILEID" use="."/>
  <pattern>
    <rule context="mets:dmdSec">
      <let name="id" value="concat(' ', @ID, ' ')"/>
      <let name="references" n:indexed="key('DMDID', @ID)"
           value="//mets:*/@DMDID[contains(concat(' ', normalize-space(), ' '), $id)]"/>
      <assert id="dmdSec_ID_referenced"
              test="$references or not(@ID)"
              n:wanted="a DMDID for every dmdSec"
              n:mend="Add the div that this section describes, or remove the section.">
        no DMDID refers to the dmdSec <value-of select="@ID"/>
      </assert>
    </rule>
    <rule context="mets:amdSec/mets:*">
      <let name="id" value="concat(' ', @ID, ' ')"/>
      <let name="all" value="concat(' ', ../@ID, ' ')"/>
      <let name="referenced" n:indexed="key('ADMID', @ID) or key('ADMID', ../@ID)"
           value="boolean(//mets:*/@ADMID[contains(concat(' ', normalize-space(), ' '), $id) or contains(concat(' ', normalize-space(), ' '), $all)])"/>
      <assert id="amdSec_ID_referenced"
              test="$referenced or not(@ID)"
              n:wanted="an ADMID for every section of the amdSec"
              n:mend="Add its ID to the ADMID of the file or div that it describes, or remove the section.">
        no ADMID refers to the section <value-of select="@ID"/>
      </assert>
    </rule>
    <rule context="mets:file">
      <let name="id" value="string(@ID)"/>
      <let name="pointers" n:indexed="key('FILEID', $id)" value="//mets:*/@FILEID[. = $id]"/>
      <!-- Such as a scan that was discarded once the master was made. -->
      <let name="only_described" value="not(mets:FLocat | mets:FContent) and not($pointers)"/>
      <assert id="mets_file_location" n:source="NDNP"
              test="normalize-space(mets:FLocat/@xlink:href) or (mets:FContent and not(mets:FLocat)) or $only_described"
              n:wanted="an FLocat with an xlink:href"
              n:mend="Give the file's path, relative to this record, in xlink:href.">
        the file <value-of select="@ID"/> has no path
      </assert>
      <assert id="mets_file_unreferenced" n:source="ndnpval" role="warning"
              test="$pointers or not(@ID) or $only_described"
              n:wanted="an fptr for every file"
              n:mend="Loaders will not show this file. Add an fptr to its page's div, or remove the file element.">
        no fptr points to the file <value-of select="@ID"/>
      </assert>
    </rule>
  </pattern>
  <pattern>
    <rule context="mets:*[@FILEID]">
      <let name="id" value="string(@FILEID)"/>
      <let name="files" n:indexed="key('file', $id)" value="//mets:file[@ID = $id]"/>
      <assert id="mets_reference"
              test="$files"
              n:wanted="references to IDs that the record has"
              n:mend="Correct the reference, or add what it refers to.">
        FILEID is "<value-of select="@FILEID"/>", and no file has that ID
      </assert>
    </rule>
    <rule context="mets:*[@DMDID or @ADMID]">
      <let name="dmd" value="concat(' ', normalize-space(@DMDID), ' ')"/>
      <let name="adm" value="concat(' ', normalize-space(@ADMID), ' ')"/>
      <let name="descriptions" n:indexed="key('dmdSec', str:tokenize($dmd))"
           value="//mets:dmdSec[@ID][contains($dmd, concat(' ', @ID, ' '))]"/>
      <let name="sections" n:indexed="key('amdSec', str:tokenize($adm))"
           value="(//mets:amdSec | //mets:amdSec/*)[@ID][contains($adm, concat(' ', @ID, ' '))]"/>
      <!-- XPath 1.0 cannot split a list, so the IDs found are counted against the spaces in it. -->
      <let name="all_found" value="count($descriptions) >= string-length($dmd) - string-length(translate($dmd, ' ', '')) - 1"/>
      <!-- docWorks names its section for the electronic edition whether or not it writes one. -->
      <let name="but_for_docworks" value="contains($dmd, ' MODSMD_ELEC ') and not($descriptions/@ID = 'MODSMD_ELEC') and $descriptions and count($descriptions) = string-length($dmd) - string-length(translate($dmd, ' ', '')) - 2 and not(starts-with(@TYPE, 'np:'))"/>
      <assert id="mets_reference.dmd"
              test="not(@DMDID) or $all_found or $but_for_docworks"
              n:wanted="references to IDs that the record has"
              n:mend="Correct the reference, or add what it refers to.">
        DMDID is "<value-of select="@DMDID"/>", and a dmdSec that it names is lacking, or named twice
      </assert>
      <report id="mets_reference.docworks" role="warning"
              test="$but_for_docworks"
              n:wanted="references to IDs that the record has"
              n:mend="Remove MODSMD_ELEC from the DMDID, or add that section.">
        DMDID names MODSMD_ELEC, and no dmdSec has that ID
      </report>
      <assert id="mets_reference.adm"
              test="not(@ADMID) or count($sections) >= string-length($adm) - string-length(translate($adm, ' ', '')) - 1"
              n:wanted="references to IDs that the record has"
              n:mend="Correct the reference, or add what it refers to.">
        ADMID is "<value-of select="@ADMID"/>", and a section that it names is lacking, or named twice
      </assert>
    </rule>
  </pattern>
</schema>

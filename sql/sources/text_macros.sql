-- The rules for reading text and dates, and for telling totals, blanks and footers from claims, as functions that the
-- other statements use. Several try a cheap test first that settles nearly every cell of a clean file.
-- In the patterns, \d is a digit, \pL a letter, \s and \pZ are spaces, and (?i) ignores case.

-- A cell without white space around it, or the ="..." that shields it from Excel. NULL if nothing is left.
CREATE OR REPLACE TEMP MACRO extract_text(cell) AS CASE
    WHEN regexp_full_match(cell, '[!-<>-~](?:.*[!-~])?') THEN cell
    ELSE nullif(regexp_replace(
        regexp_replace(cell, '^[\s\pZ\x{200B}\x{FEFF}]+|[\s\pZ\x{200B}\x{FEFF}]+$', '', 'g'),
        '^="(.*)"$', '\1'), '')
END;

-- An id such as 2019/CL-0042. It has nothing to trim, and with its digit it is no total and no word for "no value".
CREATE OR REPLACE TEMP MACRO extract_is_plain_id(cell) AS regexp_full_match(cell, '[\w/.-]*\d[\w/.-]*');

-- Empty, or one of the ways in which systems write "no value".
CREATE OR REPLACE TEMP MACRO extract_is_missing(cell) AS
    cell IS NULL OR regexp_full_match(cell,
        '(?i)[\s\pZ]*(?:[-–—]*|\.|n/?a|n\.a\.?|<na>|nan|nat|null|\(null\)|none|nil|\\N|\(blank\))[\s\pZ]*');

-- What stands in the lower rows of an amount that is merged over several.
CREATE OR REPLACE TEMP MACRO extract_is_merged(cell) AS coalesce(cell = '(merged above)', false);

-- A spreadsheet's error, such as #N/A, or a formula that was never calculated. An id such as #123 is neither.
CREATE OR REPLACE TEMP MACRO extract_is_error(cell) AS CASE
    WHEN starts_with(cell, '#') THEN regexp_full_match(cell, '#(?:N/A|NV|UNCALCULATED|ERROR|[\pL¡¿/]+0?[!?])')
    ELSE false
END;

-- The form under which two values are one, as names are: no case, and no runs of white space. 7.0 is 7.
CREATE OR REPLACE TEMP MACRO extract_value_key(cell) AS regexp_replace(
    translate(replace(lower(regexp_replace(nfc_normalize(coalesce(extract_text(cell), '')), '[\s\pZ]+', ' ', 'g')),
        'ß', 'ss'), 'ς', 'σ'),
    '^(-?\d+)\.0+(?:e0)?$', '\1');

-- The cheap test is for a cell that begins with a digit: ':' is the character after '9'.
CREATE OR REPLACE TEMP MACRO extract_has_digit(cell) AS CASE
    WHEN cell >= '0' AND cell < ':' THEN true
    ELSE coalesce(regexp_matches(cell, '\d'), false)
END;

-- Typed formats write 12.5 as 12.5e0, which only a column of numbers should see.
CREATE OR REPLACE TEMP MACRO extract_unmarked(cell) AS CASE
    WHEN ends_with(cell, 'e0') THEN regexp_replace(cell, '^(-?\d*\.\d+)e0$', '\1')
    ELSE cell
END;

-- A time of day, with the words that languages put before and after it: "at 3:40 p. m.", "15h40", "um 15.40 Uhr".
CREATE OR REPLACE TEMP MACRO extract_time_pattern() AS
    '(?:(?:at|um|à|a las|às|om|ore|kl\.?|klo|[ap]m|[上下]午|午[前後]|오[전후])[\s\pZ]*)?'
    || '\d\d?(?:(?::\d\d?(?::\d\d?)?|\.\d\d\.\d\d)(?:[.,:]\d+)?|[\s\pZ]?h[\s\pZ]?(?:\d\d(?:m\d\d)?)?|[時时][\d分秒]*'
    || '|(?:\.\d\d)?[\s\pZ]?(?:[ap]\.?[\s\pZ]?m\b|uhr))'
    -- Then any words, an offset from UTC, and a zone's name in brackets.
    || '[\s\pZ\pL.]*?(?:[+-]\d\d?(?::?\d\d)?)?(?:[\s\pZ]*(?:[A-Z]{3,5}|[A-Z]+/[A-Z_]+|[(\[][^\d]*))?';

-- A date as it is spelled, less its time of day. The day is the one written, in whatever time zone.
CREATE OR REPLACE TEMP MACRO extract_date_text(cell) AS CASE
    WHEN regexp_full_match(cell, '\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}') THEN cell
    WHEN regexp_full_match(cell, '\d{4}-\d\d-\d\d[T ]\d\d:[\d:.+Z-]+') THEN cell[:10]
    WHEN extract_is_missing(cell) THEN NULL
    WHEN regexp_full_match(cell, '[-/. ]*') THEN NULL  -- an empty mask
    WHEN regexp_full_match(cell, '\s*(?:\d{5}[.,]\d+(?:e0)?|\d{4}[.,]0+|\d{8}[.,]0+)\s*')
        THEN regexp_extract(cell, '\d+')
    WHEN regexp_full_match(cell, '\s*(?:19|20)\d{6}(?:[T _]?\d{6}|[T _]?\d{4})Z?\s*') THEN regexp_extract(cell, '\d{8}')
    -- After a whole date in figures, 15.40 and 1540 can only be times.
    WHEN regexp_full_match(cell, '\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:,? +(?:klo?\.? )?|-)(?:\d\d?\.\d\d(?:\.\d\d[.\d]*)?|\d{4}|\d{6})')
        THEN regexp_extract(cell, '\d+[-/.]\d+[-/.]\d+')
    -- The time comes last, or first, or before the year. 2019 H1 is a half-year, and no time.
    WHEN regexp_full_match(cell, '(?i)\s*\d{2,4}\W*h\W*\d+\s*|\s*\d{4}\W*\d ?h\s*') THEN trim(cell)
    ELSE left(regexp_replace(regexp_replace(extract_text(cell),
        '(?i)(?:,?[\s\pZ]+(?:- )?|[T:_-])' || extract_time_pattern() || '( \d{4})?$', '\1'),
        '(?i)^\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?,? +', ''), 100)
END;

-- Too short for a date with a time of day. A file has few distinct such dates, however many rows it has.
CREATE OR REPLACE TEMP MACRO extract_is_short(cell) AS strlen(cell) <= 11;

-- The date, if it is written YYYY-MM-DD and exists.
CREATE OR REPLACE TEMP MACRO extract_iso_date(spelling) AS CASE
    WHEN regexp_full_match(spelling, '[1-9]\d{3}-\d\d-\d\d') THEN try_cast(spelling AS DATE)
END;

-- What systems write where they have no date: the zeros of Excel and SQL Server, and the end of time.
CREATE OR REPLACE TEMP MACRO extract_is_placeholder(day) AS day IN (
    DATE '1753-01-01', DATE '1899-12-30', DATE '1899-12-31', DATE '1900-01-01', DATE '9999-12-31');

-- The cells of `whole_row` are joined by the unit separator, character 31.
CREATE OR REPLACE TEMP MACRO extract_fields(whole_row) AS string_split(whole_row, chr(31));

-- Nothing, or only a ruled line.
CREATE OR REPLACE TEMP MACRO extract_is_blank(whole_row) AS
    regexp_full_match(whole_row, '[\s\pZ\x1f\x{FEFF}=_-]*');

-- The first cell that is not empty.
CREATE OR REPLACE TEMP MACRO extract_first_cell(whole_row) AS
    extract_text(regexp_extract(whole_row, '[^\s\pZ\x1f][^\x1f]*'));

-- A single cell that has words in it.
CREATE OR REPLACE TEMP MACRO extract_is_remark(whole_row) AS
    regexp_full_match(whole_row, '[\s\x1f]*[^\x1f]*\pL\pL[^\x1f]*[\s\x1f]*');

-- What reports print under their last row.
CREATE OR REPLACE TEMP MACRO extract_is_footer(whole_row) AS
    regexp_matches(whole_row, '(?i)^(?:#|```|\W*\d+ (?:rows?|records?|claims?)\b|\W*(?:end|eof|generated|printed'
        || '|exported|extracted|created|page|source|notes?|confidential|count|(?:number|no\.?) of)\b)');

-- "Total" and nothing else.
CREATE OR REPLACE TEMP MACRO extract_is_total(cell) AS
    coalesce(regexp_full_match(cell, '(?i) *(?:grand |sub[ -]?)?totals?:? *'), false);

-- A row whose first cell is that one word.
CREATE OR REPLACE TEMP MACRO extract_begins_total(whole_row) AS
    coalesce(regexp_matches(whole_row, '(?i)^[\s\pZ\x1f]*total[\s\pZ]*(?:\x1f|$)'), false);

-- Also "Total 2023", "Motor total" and the like, but not a car that is a total loss.
CREATE OR REPLACE TEMP MACRO extract_names_total(cell) AS
    regexp_matches(cell, '(?i)^\W*(?:(?:grand |sub[ -]?)?(?:totals?|totaal|totale|totalt)|sum|summe|gesamt\w*'
        || '|i alt|trailer)\b|\btotals?\W*$')
    AND NOT regexp_matches(cell, '(?i)total (?:loss|theft)\b');

-- Case and runs of white space do not tell names apart.
CREATE OR REPLACE TEMP MACRO extract_same_name(cell, name) AS
    lower(regexp_replace(nfc_normalize(cell), '[\s\pZ\x{FEFF}]+', '', 'g'))
    = lower(regexp_replace(nfc_normalize(name), '[\s\pZ]+', '', 'g'));

-- A cell for a message: in quotation marks, without control characters, and cut at 60 letters.
CREATE OR REPLACE TEMP MACRO extract_quoted(cell) AS
    '"' || regexp_replace(left(cell, 60), '\pC', ' ', 'g') || if(length(cell) > 60, '..."', '"')
    || if(cell = '#UNCALCULATED', ', a formula that was never calculated: open the workbook in Excel, and save it', '');

CREATE OR REPLACE TEMP MACRO extract_line_breaks(cell) AS
    if(contains(cell, chr(10)), strlen(cell) - strlen(replace(cell, chr(10), '')), 0);

-- The rules for reading an amount, such as $1,234.50, (1.200,00) or 100.- as functions that the other statements use.
-- DuckDB's own cast accepts too much ("nan", "1_000"), so a pattern decides what is a number.
-- In the patterns, \d is a digit, \s and \pZ are spaces, and \p{Sc} is a currency sign.

-- A currency's sign, code or usual abbreviation.
CREATE OR REPLACE TEMP MACRO extract_currency_pattern() AS
    '(?:[A-Z]{0,3}\p{Sc}|(?i:AED|ARS|AUD|BHD|BMD|BRL|CAD|CHF|CLP|CNY|COP|CZK|DKK|EGP|EUR|GBP|HKD|HUF|IDR|ILS|INR'
    || '|ISK|JPY|KES|KRW|KWD|LKR|MXN|MYR|NGN|NOK|NZD|PHP|PKR|PLN|QAR|RMB|RON|RUB|SAR|SEK|SGD|THB|TRY|TWD|USD|VND|ZAR'
    || '|BDT|BGN|GHS|JOD|MAD|OMR|PEN|TND|TZS|UAH|UGX|XAF|XOF|euros?|dollars?|pounds?|lei|TL|RM|KSh|руб\.?|лв\.?|грн'
    || '|zł|Kč|Ft|(?:[DNS]?kr|S?Fr|Rs|Rp)\.?)|R|円|元|원)';

-- Digits under a decimal mark: in groups of three, in Indian groups, or ungrouped, perhaps with an exponent.
-- A point before an exponent is a point under either mark, which is how typed formats write their numbers.
CREATE OR REPLACE TEMP MACRO extract_digits_pattern(mark, separator) AS
    '(?:(?:[1-9]\d{0,2}(?:' || separator || '\d{3})+|[1-9]\d{0,2}(?:[\pZ''’]\d{3})+'
    || if(separator = ',', '|[1-9]\d?(?:,\d\d)+,\d{3}', '') || ')(?:' || mark || '(?:\d*|[-–]{1,2}))?'
    || '|(?:\d+(?:' || mark || '\d*)?|' || mark || '\d+)(?:[eE][-+]?\d{1,3})?|\d+' || mark || '[-–]{1,2}'
    || '|\d*\.\d+[eE][-+]?\d{1,3})';

-- Digits with at most one currency, before or after.
CREATE OR REPLACE TEMP MACRO extract_money_pattern(digits) AS
    '(?:' || extract_currency_pattern() || '[\s\pZ]*' || digits
    || '|' || digits || '(?:[\s\pZ]*' || extract_currency_pattern() || ')?)';

-- Digits with one sign: before them, after them or as brackets, on either side of the currency.
CREATE OR REPLACE TEMP MACRO extract_number_pattern(digits) AS
    '[\s\pZ]*''?(?:[-+−–]?\pZ*' || extract_money_pattern(digits)
    || '|' || extract_money_pattern(digits) || '\pZ*[-−–]'
    || '|\(\pZ*' || extract_money_pattern(digits) || '\pZ*\)'
    || '|' || extract_money_pattern('(?:[-−–]\pZ*' || digits || '|' || digits || '[-–]|\(' || digits || '\))')
    || ')[\s\pZ]*';

-- An amount without the flourishes that change nothing: the digits and signs of East Asian and Arabic keyboards, the
-- triangle that Japan writes for a minus, invisible marks, the ="..." that shields a cell from Excel, a closing /- or
-- :- for "and no cents", and a dollar sign beside the currency's code.
CREATE OR REPLACE TEMP MACRO extract_narrow(cell) AS CASE
    WHEN regexp_matches(cell, '[０-９￥٠-٩۰-۹▲△=/:\p{Cf}]|\$.*[A-Z]') THEN regexp_replace(regexp_replace(regexp_replace(
        translate(cell, '０１２３４５６７８９．，－＋（）￥٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹٫٬▲△', '0123456789.,-+()¥01234567890123456789.,--'),
        '\p{Cf}|^="|"$', '', 'g'),
        '(\d)\pZ?(?:/[-–=]|:[-–]|[,.]=)', '\1'),
        '\$\pZ?([^A-Z$]*[A-Z]{2}D)', '\1')
    ELSE cell
END;

-- Whether a cell is a number when read with a decimal point; and then, with a decimal comma.
CREATE OR REPLACE TEMP MACRO extract_fits_point(cell) AS
    regexp_full_match(extract_narrow(cell), extract_number_pattern(extract_digits_pattern('\.', ',')));

CREATE OR REPLACE TEMP MACRO extract_fits_comma(cell) AS
    regexp_full_match(extract_narrow(cell), extract_number_pattern(extract_digits_pattern(',', '\.')));

-- Accounting formats show nothing as a dash after the currency.
CREATE OR REPLACE TEMP MACRO extract_is_no_amount(cell) AS
    extract_is_missing(cell) OR extract_is_merged(cell)
    OR regexp_full_match(cell, '[\s\pZ]*(?:\p{Sc}\pZ*[-–]+|[-–]+\pZ*\p{Sc})[\s\pZ]*');

-- The decimal mark that a cell needs; or 'any'; or 'differs', if each gives another number; or 'none'.
CREATE OR REPLACE TEMP MACRO extract_decimal_mark(cell) AS CASE
    WHEN regexp_full_match(cell, '-?\$?(?:\d+|[1-9]\d{0,2}(?:,\d{3})+)\.\d\d? ?') THEN '.'
    WHEN regexp_full_match(cell, '-?\d+(?:\.\d+e0)?') THEN 'any'
    WHEN NOT extract_fits_point(cell) THEN if(extract_fits_comma(cell), ',', 'none')
    WHEN NOT extract_fits_comma(cell) THEN '.'
    WHEN regexp_matches(extract_narrow(cell), '\d[.,]\d{3}(?:[^\deE]|[eE][A-Za-z]|$)') THEN 'differs'
    ELSE 'any'
END;

-- The currency that is written with an amount, or ''.
CREATE OR REPLACE TEMP MACRO extract_currency(cell) AS CASE
    WHEN regexp_full_match(cell, '[-\d.,e ]*') THEN ''
    WHEN regexp_full_match(cell, '-?\$[-\d., ]*') THEN '$'
    ELSE regexp_extract(extract_narrow(cell), extract_currency_pattern())
END;

-- The value of a cell that fits its pattern, once the separators are gone and the mark is a point.
-- A dash straight after the mark, as in 100.-, stands for no cents and is not a sign.
CREATE OR REPLACE TEMP MACRO extract_signed(cell) AS
    if(regexp_matches(regexp_replace(cell, '\d[eE]-|\d\.[-–]+', ''), '[-−–(]'), -1, 1)
    * try_cast(regexp_extract(regexp_replace(cell, '[\pZ''’]|\pL{2}\.', '', 'g'),
        '(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?') AS DOUBLE);

-- A cell's number: NULL if it is missing, NaN if it is unreadable.
CREATE OR REPLACE TEMP MACRO extract_number_with_point(cell) AS CASE
    WHEN regexp_full_match(cell, '-?\d+(?:\.\d+(?:e0)?)?') THEN try_cast(cell AS DOUBLE)
    WHEN regexp_full_match(cell, '-?\$?(?:\d+|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d+)? ?')
        THEN try_cast(replace(replace(cell, ',', ''), '$', '') AS DOUBLE)
    WHEN extract_fits_point(cell) THEN extract_signed(replace(extract_narrow(cell), ',', ''))
    WHEN NOT extract_is_no_amount(cell) THEN 'NaN'::DOUBLE
END;

CREATE OR REPLACE TEMP MACRO extract_number_with_comma(cell) AS CASE
    WHEN regexp_full_match(cell, '-?(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d+)?')
        THEN try_cast(replace(replace(cell, '.', ''), ',', '.') AS DOUBLE)
    WHEN extract_fits_comma(cell) THEN extract_signed(replace(
        if(regexp_matches(cell, '\d[eE][-+]?\d'), cell, replace(extract_narrow(cell), '.', '')), ',', '.'))
    WHEN NOT extract_is_no_amount(cell) THEN 'NaN'::DOUBLE
END;

-- Parts that cancel must give zero, and not a claim the size of a rounding error.
CREATE OR REPLACE TEMP MACRO extract_sum(parts) AS CASE
    WHEN abs(list_sum(parts)) < -1e-13 * list_min(parts) AND isfinite(list_sum(parts)) THEN 0
    ELSE list_sum(parts)
END;

-- The place of the part that made a sum unreadable. NaN counts as larger than any number.
CREATE OR REPLACE TEMP MACRO extract_worst(parts) AS
    list_position([abs(part) FOR part IN parts], list_max([abs(part) FOR part IN parts]));

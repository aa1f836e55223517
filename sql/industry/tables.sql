-- The rows of the files of triangles. A key is a name without its case and spacing.
CREATE TABLE triangle_rows (
    position INTEGER,  -- of the file
    line_key VARCHAR,
    insurer_key VARCHAR,
    row_number BIGINT,
    line VARCHAR,
    insurer VARCHAR,
    insurer_name VARCHAR,
    accident_year DOUBLE,
    lag DOUBLE,
    paid DOUBLE,
    premium DOUBLE
);

-- A name is shown as most rows spell it. The spellings are sorted by falling count, and then alphabetically.
CREATE MACRO commonest(spelling) AS list_first(list_sort(list_transform(
    map_entries(histogram(spelling)), lambda entry: {'rarity': -entry.value::BIGINT, 'spelling': entry.key}
))).spelling;

-- The chain ladder: the development factor to ultimate from each lag. NULL if it needs a link that cannot be measured.
CREATE TABLE development (line_key VARCHAR, lag DOUBLE, to_ultimate DOUBLE);

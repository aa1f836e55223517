-- What the star needs to know beside the versions' tables. Python fills these.

-- The versions that are to be added to the star, each with its report's headline and the day on which its data ends.
-- These are NULL where the manifest cannot be read.
CREATE TEMP TABLE added (version BIGINT, model VARCHAR, measure VARCHAR, level DOUBLE, data_ends DATE);

-- Each spelling of a line's or a portfolio's name, its key, and how the column `scope` has it.
CREATE TEMP TABLE spellings (line VARCHAR, line_key VARCHAR, scope VARCHAR);

CREATE TEMP TABLE catalogue (model_key VARCHAR, model_label VARCHAR, model_order BIGINT, dependence_name VARCHAR);

-- The lines and portfolios of every version.
CREATE TEMP TABLE named AS
SELECT version, line, coalesce(in_book, true) AS in_book, if(in_book IS NULL, 'portfolio', 'line') AS kind
FROM history.lines
FULL JOIN (SELECT DISTINCT version, line FROM history.allocation) USING (version, line);

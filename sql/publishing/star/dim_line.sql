-- Every line and portfolio, as the current version has it, or else the latest.
SELECT line_key, line, kind
FROM named
JOIN spellings USING (line)
JOIN history.dim_version USING (version)
QUALIFY row_number() OVER (PARTITION BY line_key ORDER BY is_current DESC, version DESC) = 1
ORDER BY line_key;

-- The number of changes that the table `loads` has had. The archive's journal and each version record it too, which
-- shows a warehouse that has been put back from an older backup.
CREATE TABLE loads_revision AS SELECT 0::BIGINT AS revision;

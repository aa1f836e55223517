"""All that a workspace keeps on disk, and how it is kept whole through a crash.

`workspace.Workspace` is the way in: it says where everything is. Whoever writes holds `lock.locked`.

    warehouse/   private: every file loaded and every row read from it
    tables/      the definitions of the result tables
    published/   public: the versions of those tables, and their copies for BI tools

`database` opens DuckDB connections, and `files` puts finished files in place.
"""

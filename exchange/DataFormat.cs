namespace ClusterDb;

/// <summary>A format of files to import or export.</summary>
public enum DataFormat
{
    /// <summary>A header and rows, with cells between commas. An import also finds semicolons, tabs and bars.</summary>
    Csv = 0,

    /// <summary>The same, with tabs.</summary>
    Tsv = 1,

    /// <summary>One array, with an object for each row.</summary>
    Json = 2,

    /// <summary>An object for each row, each on its own line.</summary>
    JsonLines = 3,

    /// <summary>XML, which holds a table or the whole database with its schema.</summary>
    Xml = 4,

    /// <summary>What WiredTiger's <c>wt dump</c> writes, in print or hex form. It can only be imported.</summary>
    WiredTigerDump = 5,
}

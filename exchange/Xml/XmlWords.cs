namespace ClusterDb.Exchange.Xml;

/// <summary>The names of our own elements and attributes.</summary>
internal static class XmlWords
{
    public const string Root = "clusterdb";
    public const string Format = "format";
    public const string FormatNumber = "1";
    public const string Holds = "holds";
    public const string Database = "database";
    public const string IntegerBase = "integer-base";
    public const string Int64Base = "int64-base";
    public const string TextCoding = "text-coding";
    public const string BlobCoding = "blob-coding";
    public const string Table = "table";
    public const string Schema = "schema";
    public const string Column = "column";
    public const string Name = "name";
    public const string Type = "type";
    public const string Next = "next";
    public const string Key = "key";
    public const string Index = "index";
    public const string Unique = "unique";
    public const string Terms = "terms";
    public const string Part = "part";
    public const string Rows = "rows";
    public const string From = "from";
    public const string Coding = "coding";

    public static string Of<T>(T choice)
        where T : struct, Enum => choice.ToString().ToLowerInvariant();
}

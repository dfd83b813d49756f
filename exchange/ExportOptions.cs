namespace ClusterDb;

/// <summary>How data is exported.</summary>
public sealed record ExportOptions
{
    /// <summary>
    /// The format. If null, it is the one that the file's name ends with; or else XML for the whole database or with
    /// <see cref="Xml"/>, and otherwise CSV.
    /// </summary>
    public DataFormat? Format { get; init; }

    /// <summary>The version to export, which history or a checkpoint must hold, or null for the newest.</summary>
    public long? Version { get; init; }

    /// <summary>How XML is written, or null for the defaults.</summary>
    public XmlExportOptions? Xml { get; init; }

    /// <summary>Told of each table as its rows begin, and then several times a second.</summary>
    public IProgress<ExchangeProgress>? Progress { get; init; }
}

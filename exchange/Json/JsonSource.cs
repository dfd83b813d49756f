namespace ClusterDb.Exchange.Json;

/// <summary>A file of JSON or JSON Lines. Either may be under the other's name.</summary>
internal sealed class JsonSource(Stream input, ImportOptions options) : RecordSource(options)
{
    protected override bool? PointMayGroup => false;

    public static bool BeginsArray(string start) =>
        start is ['[', .. var rest] && rest.TrimStart() is "" or ['{' or ']' or '/', ..];

    public static IImportSource Open(Stream input, ImportOptions options) =>
        options is { Delimiter: null, HeaderLine: null, FirstLine: null, LastLine: null, NullText: null }
            ? new JsonSource(input, options)
            : throw new ClusterDbException(
                ErrorCode.InvalidRequest, "The file is JSON. --delimiter, --null and the options that name lines are for CSV.");

    /// <summary>No rows are no lines, but are still an array: an empty file is what a failed export leaves.</summary>
    public static IImportSource OpenArray(Stream input, ImportOptions options) =>
        TextInput.Peek(input, options.Encoding) is ""
            ? throw ImportErrors.Malformed(1, "The file is empty.")
            : Open(input, options);

    protected override IRecords Open(TableSchema? schema) => new JsonRecords(new JsonObjects(input, Options.Encoding));

    protected override void CheckInferred(SchemaInference inference)
    {
        if (inference is { Rows: 1, Nested: { } member } && Options.Format != DataFormat.JsonLines)
        {
            throw ImportErrors.Ambiguous(
                inference.FirstLine,
                $"The file is one object, whose member '{Excerpt.Of(member)}' may hold the rows. "
                + "Import that array by itself, or give --format jsonl to import the object as one row.");
        }
    }
}

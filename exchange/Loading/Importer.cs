using System.Text;

namespace ClusterDb.Exchange.Loading;

/// <summary>One import: it takes a source's tables in turn, and hands their rows to a <see cref="ILoad"/>.</summary>
internal sealed class Importer(Requester requester, string? chosen, string? path, ImportOptions options, CancellationToken token)
{
    private bool _hasInferred;

    public static async Task<ExchangeResult> RunAsync(
        Requester requester, string? table, Stream stream, string? path, ImportOptions options, CancellationToken token)
    {
        Check(table, options);

        // Parsing is synchronous, and must not run on the caller's thread.
        await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        using var spool = stream is FileStream or MemoryStream && stream.CanSeek
            ? null
            : await InputView.SpoolAsync(stream, token).ConfigureAwait(false);
        using var input = new InputView(spool ?? stream, (spool ?? stream).Position, token);
        var importer = new Importer(requester, table, path, options, token);
        try
        {
            return await importer.RunAsync(input).ConfigureAwait(false);
        }
        catch (AnotherFileException)
        {
            return await new Importer(requester, table, path, options with { Restart = true }, token).RunAsync(input)
                .ConfigureAwait(false);
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.UpgradeNeeded && importer._hasInferred)
        {
            // Of the types that are inferred, only json needs cluster version 2. The table was refused before any row was sent.
            return await new Importer(requester, table, path, options with { InfersNestedAsText = true }, token).RunAsync(input)
                .ConfigureAwait(false);
        }
    }

    public static ClusterDbException Taken(string table) =>
        new(ErrorCode.TableExists, $"Table '{table}' exists. Restore under another name, and swap the two if you wish.");

    private static void Check(string? table, ImportOptions options)
    {
        if (table is not null)
        {
            Names.Check(table, "table");
        }

        var mistake = options switch
        {
            { Restart: true, Batch: false } => "--restart goes with --batch.",
            { DecimalSeparator: not (null or '.' or ',') } => "The decimal separator is a point or a comma.",
            { HeaderLine: < 0 } or { FirstLine: < 1 } or { LastLine: < 1 } => "Lines are counted from 1.",
            { Delimiter: { } delimiter } when !CsvLayout.CanSeparate(delimiter) =>
                "The delimiter is a tab, or punctuation of ASCII.",
            _ => null,
        };
        if (mistake is not null)
        {
            throw new ClusterDbException(ErrorCode.InvalidRequest, mistake);
        }
    }

    private async Task<ExchangeResult> RunAsync(InputView input)
    {
        ILoad load = options.Batch ? new SteppedLoad(requester, options, token) : new AtomicLoad(requester, options, token);
        await using var ending = load.ConfigureAwait(false);
        try
        {
            var format = Formats.Detect(input, path, options);
            input.Position = 0;
            using var source = format.Read(input, options);
            var tally = new Tally(options.Progress, () => input.Position, input.Length);
            HashSet<string> seen = [];
            while (source.NextTable() is { } table)
            {
                if (NameFor(table) is { } name)
                {
                    if (!seen.Add(name))
                    {
                        throw new ClusterDbException(ErrorCode.InvalidFile, $"The file holds table '{Excerpt.Of(name)}' twice.");
                    }

                    await LoadAsync(load, source, (options.NewTable ?? table) with { Name = name }, tally).ConfigureAwait(false);
                }
            }

            var version = seen.Count > 0 || chosen is null
                ? await load.CommitAsync().ConfigureAwait(false)
                : throw new ClusterDbException(ErrorCode.TableNotFound, $"The file has no table '{Excerpt.Of(chosen)}'.");
            return new ExchangeResult(tally.Tables, version) { ResumedRows = load.ResumedRows, Notes = source.Notes };
        }
        catch (Exception error) when (error is ClusterDbException or DecoderFallbackException)
        {
            throw await load.ExplainAsync(error as ClusterDbException ?? TextInput.Explain(input, options.Encoding))
                .ConfigureAwait(false);
        }
    }

    /// <summary>Null for a table that is passed over.</summary>
    private string? NameFor(SourceTable table) => table.IsOneOfMany && chosen is not null && table.Name != chosen
        ? null
        : chosen ?? table.Name ?? (Formats.ByName(path) is null ? null : Path.GetFileNameWithoutExtension(path))
            ?? throw new ClusterDbException(ErrorCode.InvalidRequest, "The input does not say which table it is for. Name one.");

    private async Task LoadAsync(ILoad load, IImportSource source, SourceTable table, Tally tally)
    {
        var name = table.Name!;
        Names.Check(name, "table");
        var found = await requester
            .ReadAsync(DataMethod.GetTables, CatalogRequest.For(name), ReadPoint.Latest, requester.Start(token))
            .ConfigureAwait(false);
        var existing = found.Tables is [] || options.NewTable is null ? found.Tables.FirstOrDefault() : throw Taken(name);
        _hasInferred |= existing is null && table.Schema is null;
        var schema = existing?.Schema ?? table.Schema ?? source.InferSchema();
        if (options.Key.Count > 0
            && !options.Key.Select(key => ColumnNames.Find(schema.ColumnNames, key)).SequenceEqual(schema.KeyPositions))
        {
            throw new ClusterDbException(
                ErrorCode.InvalidSchema, $"Table '{name}' has the key {string.Join(',', schema.Key)}, not that of --key.");
        }

        var indexes = existing is null ? table.Indexes : [.. existing.Indexes.Select(index => index.Definition)];
        var definition = new CreateTableCommand(name, schema, IfMissing: false) { Indexes = indexes };
        var lastNumber = options.RenewIds ? 0 : table.LastRecordNumber;
        var target = await load.BeginAsync(new(definition, existing, found.Stamp.Version, lastNumber)).ConfigureAwait(false);
        tally.Begin(target, isNew: existing is null);
        for (var row = new ImportRow(target, options); source.ReadRow(row); row.Clear())
        {
            row.Finish();
            var isRow = !row.IsEdit;
            do
            {
                await load.AddAsync(row).ConfigureAwait(false);
            }
            while (row.NextEdit());

            if (isRow)
            {
                tally.Count();
            }
        }
    }
}

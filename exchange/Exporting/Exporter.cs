namespace ClusterDb.Exchange.Exporting;

/// <summary>One export. A pin keeps its version readable however slowly the output is taken.</summary>
internal sealed class Exporter(Requester requester, Stream output, ExportOptions options, CancellationToken token)
{
    // A page is no bound on its text: JSON names every column of every row, null or not.
    private const int BufferBytes = 256 * 1024;

    private const string PartialNote = "The export is partial: it leaves out the tables that this user may not read.";

    private long _written;

    public async Task<ExchangeResult> RunAsync(string? name)
    {
        var format = Formats.ForExport(options, isDatabase: name is null);
        if (format.Write is null || (name is null && !format.HoldsDatabase))
        {
            throw new ClusterDbException(
                ErrorCode.InvalidRequest,
                format.Write is null
                    ? $"The format {format.Word} can only be imported."
                    : $"A file of {format.Word} holds one table. Name it.");
        }

        var pin = await HistoryPin.TakeAsync(requester, options.Version, token).ConfigureAwait(false);
        await using var release = pin.ConfigureAwait(false);
        var at = ReadPoint.At(pin.Version);
        var deadline = requester.Start(token);
        var listed = name is null
            ? await requester.ReadAsync(DataMethod.GetTables, CatalogRequest.For(name: null), at, deadline).ConfigureAwait(false)
            : new(default, [await new TableDirectory(requester).DescribeAsync(name, at, deadline).ConfigureAwait(false)]);
        using var buffer = new MemoryStream();
        using var sink = format.Write(buffer, options, name is null);
        var tally = new Tally(options.Progress, () => _written, totalBytes: null);
        foreach (var table in listed.Tables)
        {
            tally.Begin(table, isNew: false);
            sink.BeginTable(table, await requester.LastRecordNumberAsync(table, pin.Version, token).ConfigureAwait(false));
            var pages = requester.ReadPagesAsync(table.Ref, KeyRange.All, pin.Version, token);
            await foreach (var page in pages.ConfigureAwait(false))
            {
                foreach (var row in page)
                {
                    if (table.HasSequences)
                    {
                        var records = SequenceRecords.ReadAsync(requester, table, row, pin.Version, token);
                        await foreach (var record in records.ConfigureAwait(false))
                        {
                            sink.WriteRow(record);
                            await DrainAsync(buffer).ConfigureAwait(false);
                        }
                    }
                    else
                    {
                        sink.WriteRow(table.Layout.Decode(row.Key.Span, row.Value.Span, row.Version).ValuesFor(table.Schema));
                        if (buffer.Length >= BufferBytes)
                        {
                            await DrainAsync(buffer).ConfigureAwait(false);
                        }
                    }

                    tally.Count();
                }

                await DrainAsync(buffer).ConfigureAwait(false);
            }

            sink.EndTable();
        }

        sink.Complete();
        await DrainAsync(buffer).ConfigureAwait(false);
        await output.FlushAsync(token).ConfigureAwait(false);
        return new ExchangeResult(tally.Tables, pin.Version)
        {
            IsPartial = listed.IsPartial,
            Notes = listed.IsPartial ? [PartialNote, .. sink.Notes] : sink.Notes,
        };
    }

    private async Task DrainAsync(MemoryStream buffer)
    {
        await output.WriteAsync(buffer.GetBuffer().AsMemory(0, (int)buffer.Length), token).ConfigureAwait(false);
        _written += buffer.Length;
        buffer.SetLength(0);
    }
}

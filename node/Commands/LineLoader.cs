using System.Text.Unicode;

namespace ClusterDb.Node.Commands;

/// <summary>
/// Stores JSON Lines of any length, a batch at a time and in order. So whatever goes wrong, the lines before some point are
/// stored, and the error says which point.
/// </summary>
internal sealed class LineLoader(Table<Row> table, CancellationToken token)
{
    private const int BatchBytes = 256 << 10;
    private static readonly TimeSpan IdleInput = TimeSpan.FromMilliseconds(200);

    private readonly List<Row> _batch = [];
    private int _batchBytes;
    private long _linesRead;
    private long _linesStored;
    private long _rows;
    private long _version;

    private string Progress => _linesStored == 0
        ? "No earlier line was stored."
        : $"Everything through line {_linesStored} is stored.";

    /// <returns>How many rows were stored, and the version of the last commit.</returns>
    public async Task<(long Rows, long Version)> LoadAsync(Stream input)
    {
        var reader = new JsonTextReader(input, table.Handle.Requester.Nodes.Limits);
        try
        {
            while (await NextLineAsync(reader) is { } line)
            {
                await AddAsync(line);
            }

            await CommitAsync(evenIfEmpty: _rows == 0);
            return (_rows, _version);
        }
        catch (ClusterDbException error)
        {
            await CommitAsync();
            throw new CommandException($"Line {_linesRead + 1}: {error.Message} {Progress}");
        }
        catch (OperationCanceledException)
        {
            throw new CommandException($"Interrupted. {Progress}");
        }
    }

    // Rows from a slow producer are stored as they come, rather than when a batch happens to fill.
    private async Task<ArraySegment<byte>?> NextLineAsync(JsonTextReader reader)
    {
        var line = reader.ReadLineAsync();
        if (!line.IsCompleted && _batch.Count > 0 && await Task.WhenAny(line, Task.Delay(IdleInput, token)) != line)
        {
            await CommitAsync();
        }

        return await line.WaitAsync(token);
    }

    private async Task AddAsync(ArraySegment<byte> line)
    {
        if (!Utf8.IsValid(line))
        {
            await CommitAsync();
            throw new CommandException($"The input after line {_linesRead} is not all UTF-8. {Progress}");
        }

        var isBlank = line.AsSpan().Trim(" \t\v\f"u8).IsEmpty;
        if (line.Count >= BatchBytes && !isBlank)
        {
            await CommitAsync();
            await StoreLongLineAsync(JsonPart.Of(line));
            return;
        }

        _batch.AddRange(isBlank ? [] : RowsJson.Read(table.Schema, line));
        _linesRead++;
        _batchBytes += line.Count;
        if (_batchBytes >= BatchBytes)
        {
            await CommitAsync();
        }
    }

    private async Task StoreLongLineAsync(JsonPart json)
    {
        var count = 0L;
        var commit = await BulkWrite.RunAsync(
            table.Handle.Requester, write => count = RowsJson.PutAll(write, table, json), token);
        (_version, _rows, _linesStored) = (commit.Version, _rows + count, ++_linesRead);
    }

    private async Task CommitAsync(bool evenIfEmpty = false)
    {
        try
        {
            _version = _batch.Count > 0 || evenIfEmpty ? await table.PutManyAsync(_batch, token) : _version;
        }
        catch (ClusterDbException error)
        {
            throw new CommandException($"Lines {_linesStored + 1} to {_linesRead}: {error.Message} {Progress}");
        }

        (_rows, _linesStored, _batchBytes) = (_rows + _batch.Count, _linesRead, 0);
        _batch.Clear();
    }
}

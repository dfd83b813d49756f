using System.Text;
using ClusterDb.Node.Json;

namespace ClusterDb.Node.Commands;

/// <summary>
/// Stores JSON Lines of any length, a batch at a time and in order. So whatever goes wrong, the lines before some point are
/// stored, and the error says which point.
/// </summary>
internal sealed class LineLoader(Table<Row> table, CancellationToken token)
{
    private const int BatchChars = 256 << 10;
    private static readonly TimeSpan IdleInput = TimeSpan.FromMilliseconds(200);

    private readonly List<Row> _batch = [];
    private int _batchChars;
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
        // With its own byte-order mark, the strict encoding stays in use. Any other mark selects that encoding.
        using var reader = new StreamReader(input, new UTF8Encoding(true, throwOnInvalidBytes: true), true, bufferSize: 64 << 10);
        try
        {
            while (await NextLineAsync(reader) is { } line)
            {
                await AddAsync(line);
            }

            await CommitAsync(evenIfEmpty: _rows == 0);
            return (_rows, _version);
        }
        catch (DecoderFallbackException)
        {
            await CommitAsync();
            throw new CommandException($"The input after line {_linesRead} is not all UTF-8. {Progress}");
        }
        catch (OperationCanceledException)
        {
            throw new CommandException($"Interrupted. {Progress}");
        }
    }

    // Rows from a slow producer are stored as they come, rather than when a batch happens to fill.
    private async Task<string?> NextLineAsync(StreamReader reader)
    {
        var line = reader.ReadLineAsync();
        if (!line.IsCompleted && _batch.Count > 0 && await Task.WhenAny(line, Task.Delay(IdleInput, token)) != line)
        {
            await CommitAsync();
        }

        return await line.WaitAsync(token);
    }

    private async Task AddAsync(string line)
    {
        try
        {
            _batch.AddRange(string.IsNullOrWhiteSpace(line) ? [] : RowsJson.Read(table.Schema, line));
        }
        catch (ClusterDbException error)
        {
            await CommitAsync();
            throw new CommandException($"Line {_linesRead + 1}: {error.Message} {Progress}");
        }

        _linesRead++;
        _batchChars += line.Length;
        if (_batchChars >= BatchChars)
        {
            await CommitAsync();
        }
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

        (_rows, _linesStored, _batchChars) = (_rows + _batch.Count, _linesRead, 0);
        _batch.Clear();
    }
}

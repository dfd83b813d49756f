using System.Security.Cryptography;

namespace ClusterDb.Http.Bodies;

/// <summary>A body that has wholly arrived, and what is borrowed to work on it.</summary>
internal sealed class RequestBody(BodyIntake intake, Stream content, ByteBudget.Loan? held, SpoolFolder.Spool? spool)
    : IDisposable
{
    // Work on more than this would keep a thread of the pool from other requests, and from Raft, for too long.
    private const int MaxInlineBytes = 64 << 10;

    private readonly long _length = content.Length;
    private ByteBudget.Loan? _work;
    private Stream? _overflow;
    private JsonPart? _json;

    public bool IsEmpty => _length == 0;

    /// <summary>The memory that is borrowed for what is made of it.</summary>
    public long WorkBytes => _length > BodyIntake.SmallBytes ? BodyIntake.WorkBytesOf(_length) : 0;

    /// <summary>Where to keep the commit that is made of it; null if that may stay in memory.</summary>
    public Stream? Overflow => _length > BodyIntake.MaxBytesInMemory ? _overflow ??= intake.Spools.CreateFile() : null;

    public ValueTask<byte[]> HashAsync(CancellationToken token)
    {
        content.Position = 0;
        return SHA256.HashDataAsync(content, token);
    }

    /// <summary>Waits for memory, which it keeps until it is disposed, and then works on the JSON.</summary>
    public async Task<T> ParseAsync<T>(Func<JsonPart, T> read, CancellationToken token, bool isStatement = false)
    {
        _work ??= _length > BodyIntake.SmallBytes ? await intake.TakeWorkMemoryAsync(_length, isStatement, token) : null;
        return _length <= MaxInlineBytes
            ? Parse()
            : await Task.Factory.StartNew(Parse, token, TaskCreationOptions.LongRunning, TaskScheduler.Default);

        T Parse() => read(_json ??= JsonPart.Of(content));
    }

    public void Dispose()
    {
        content.Dispose();
        spool?.Dispose();
        _overflow?.Dispose();
        _work?.Dispose();
        held?.Dispose();
    }
}

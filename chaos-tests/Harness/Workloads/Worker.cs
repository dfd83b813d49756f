using ClusterDb.Chaos.Clusters;

namespace ClusterDb.Chaos.Workloads;

/// <summary>How one operation ended: with the call as it turned out, or with an error.</summary>
internal sealed record Attempt(Call? Result, ClusterDbException? Error)
{
    public bool IsOk => Result is not null;
}

/// <summary>One client process of the history. It makes one call at a time.</summary>
internal sealed class Worker(int process, Session session, Random random, HistoryRecorder history)
{
    // Over the size at which a commit travels in parts.
    private const int LargeCommitBytes = 300 << 10;
    private const int LargeCommitOdds = 400, MaxThinkingMs = 4;

    public Session Session => session;

    public Random Random => random;

    /// <summary>How often the SDK has run one of its transactions again, as it does after a conflict.</summary>
    public int Reruns { get; private set; }

    /// <summary>Whether its only node is a founder that has lost its files, and so may have founded a second cluster.</summary>
    public Func<bool> MayMeetAnotherCluster { get; init; } = () => false;

    /// <summary>Records an operation with what the SDK said of it. An error that no fault excuses is a violation too.</summary>
    public async Task<Attempt> RecordAsync(Call call, Func<Task<Call>> perform)
    {
        var invocation = history.Invoke(process, call);
        try
        {
            var result = await perform();
            history.Ok(invocation, result);
            return new Attempt(result, null);
        }
        catch (ClusterDbException error) when (error is { Kind: not ErrorKind.Permanent, Code: not ErrorCode.Internal }
            || (error.Code == ErrorCode.WrongCluster && MayMeetAnotherCluster()))
        {
            Action<Invocation, string> complete = error.Kind == ErrorKind.Unknown ? history.Unknown : history.Failed;
            complete(invocation, $"{error.CodeName}: {error.Message}");
            return new Attempt(null, error);
        }
        catch (Exception error)
        {
            history.Unknown(invocation, error.Message);
            history.Violation($"{session} met an error that no fault excuses, in op {invocation.Id}: {error}");
            return new Attempt(null, error as ClusterDbException);
        }
    }

    /// <summary>A transaction that lingers before its commit, so that rivals overlap even at a modest rate.</summary>
    public Task<Attempt> WriteAsync<T>(Call call, Func<WriteTransaction, Table<T>, Task<Call>> work)
        where T : class => RecordAsync(call, async () =>
    {
        var (table, ballast) = (await session.TableAsync<T>(), await session.TableAsync<Ballast>());
        var large = random.Next(LargeCommitOdds) == 0 ? Ballast.Of(-1, LargeCommitBytes, random) : null;
        var runs = 0;
        return await (await session.DatabaseAsync()).WriteAsync(async tx =>
        {
            Reruns += runs++ > 0 ? 1 : 0;
            var result = await work(tx, table);
            if (large is not null)
            {
                tx.Put(ballast, large);
            }

            await Task.Delay(random.Next(MaxThinkingMs));
            return result;
        });
    });

    public Task<Attempt> ReadAsync<T>(Call call, Func<ReadTransaction, Table<T>, Task<Call>> work)
        where T : class => RecordAsync(call, async () =>
    {
        var table = await session.TableAsync<T>();
        return await (await session.DatabaseAsync()).ReadAsync(tx => work(tx, table));
    });
}

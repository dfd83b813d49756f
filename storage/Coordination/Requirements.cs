namespace ClusterDb.Storage.Coordination;

/// <summary>The operations by which a commit rests on a lock, completes a job or moves a subscription.</summary>
internal sealed class Requirements(RowWriter rows, LockApplier locks, SubscriptionApplier subscriptions, StoreFaults faults)
{
    private static readonly Refusal JobLost = new(
        ErrorCode.JobLost, "The job has been completed, or has gone back to its queue, since it was taken.");

    private readonly bool _checks = !faults.HasFlag(StoreFaults.SkipRequirements);

    public static bool Handles(OperationKind kind) => kind is >= OperationKind.RequireJob and <= OperationKind.Acknowledge;

    /// <summary>Throws <see cref="MalformedDataException"/> unless an operation that it handles is well-formed.</summary>
    public static void Inspect(in CommandHeader header, TableDescription? table, in OperationReader operation)
    {
        // A prepared transaction must commit whatever happens meanwhile, and these can be lost.
        if (header.Kind != CommandKind.Commit)
        {
            throw new MalformedDataException("Only a plain commit can require a lock, complete a job or acknowledge changes.");
        }

        if (operation.IsNamed)
        {
            NameOf(operation);
            NumbersOf(operation);
        }
        else
        {
            (table ?? throw new MalformedDataException("Of an index, only ranges can be read.")).Layout.CheckKey(operation.Key);
        }
    }

    public static string NameOf(in OperationReader operation) =>
        (operation.Kind == OperationKind.RequireLock ? NameKey.Lock : NameKey.Subscription).Read(operation.Key);

    public Refusal? Check(in OperationReader operation) => operation.Kind switch
    {
        OperationKind.Acknowledge when NumbersOf(operation) is var (first, through) =>
            subscriptions.Check(operation.Key, first, through),
        _ when !_checks => null,
        OperationKind.RequireLock => locks.Require(operation.Key, NumbersOf(operation).First),
        _ => rows.Read(operation.Table.Id, operation.Key)?.Span.StartsWith(operation.Value) == true ? null : JobLost,
    };

    public void Acknowledge(in OperationReader operation) =>
        subscriptions.Acknowledge(operation.Key, NumbersOf(operation).Second);

    public static (long First, long Second) NumbersOf(in OperationReader operation)
    {
        var reader = new ByteReader(operation.Value);
        var numbers = (reader.ReadNumber(), operation.Kind == OperationKind.Acknowledge ? reader.ReadNumber() : 0);
        reader.ExpectEnd();
        return numbers;
    }
}

using System.ComponentModel.DataAnnotations.Schema;

namespace ClusterDb.Client.Queues;

/// <summary>A row of a queue whose messages are of a type. See <see cref="QueueSchema"/>.</summary>
internal sealed class JobRow<T> where T : notnull
{
    [Key(Serial = true)]
    [Column(QueueSchema.Id)]
    public long Id { get; set; }

    [Column(QueueSchema.Receipt)]
    public long Receipt { get; set; }

    [Indexed(QueueSchema.IndexName)]
    [Column(QueueSchema.Due)]
    public DateTime? Due { get; set; }

    [Column(QueueSchema.Attempts)]
    public int Attempts { get; set; }

    [Column(QueueSchema.Error)]
    public string? Error { get; set; }

    [Column(QueueSchema.Message)]
    public required T Message { get; set; }
}

using System.Text.Json.Serialization;

namespace ClusterDb.Chaos.History;

/// <summary>What an operation asked for and saw. Each workload's calls are defined beside its checker.</summary>
[JsonPolymorphic(TypeDiscriminatorPropertyName = "f")]
[JsonDerivedType(typeof(Checkers.Registers.RegisterRead), "read")]
[JsonDerivedType(typeof(Checkers.Registers.RegisterWrite), "write")]
[JsonDerivedType(typeof(Checkers.Registers.RegisterCompareAndSet), "cas")]
[JsonDerivedType(typeof(Checkers.Lists.ListTransaction), "lists")]
[JsonDerivedType(typeof(Checkers.Bank.BankOpen), "bank-open")]
[JsonDerivedType(typeof(Checkers.Bank.BankTransfer), "bank-transfer")]
[JsonDerivedType(typeof(Checkers.Bank.BankRead), "bank-read")]
[JsonDerivedType(typeof(Checkers.Ranges.RangeInsert), "range-insert")]
[JsonDerivedType(typeof(Checkers.Ranges.RangeScan), "range-scan")]
[JsonDerivedType(typeof(Checkers.Ranges.RotaLeave), "rota-leave")]
[JsonDerivedType(typeof(Checkers.Ranges.RotaRead), "rota-read")]
[JsonDerivedType(typeof(Checkers.Counters.CounterAdd), "counter-add")]
[JsonDerivedType(typeof(Checkers.Counters.CounterRead), "counter-read")]
[JsonDerivedType(typeof(Checkers.Indexes.IndexWrite), "index-write")]
[JsonDerivedType(typeof(Checkers.Indexes.IndexAudit), "index-audit")]
[JsonDerivedType(typeof(Checkers.Prepared.PrepareTransfer), "prepare")]
[JsonDerivedType(typeof(Checkers.Prepared.EndPrepared), "prepared-end")]
[JsonDerivedType(typeof(Checkers.Prepared.PreparedAudit), "prepared-audit")]
[JsonDerivedType(typeof(Checkers.Large.LargeWrite), "large-write")]
[JsonDerivedType(typeof(Checkers.Large.LargeRead), "large-read")]
[JsonDerivedType(typeof(Checkers.Statements.ShelfAdd), "shelf-add")]
[JsonDerivedType(typeof(Checkers.Statements.ShelfAudit), "shelf-audit")]
internal abstract record Call;

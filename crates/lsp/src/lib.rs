//! `sinter lsp`: the Language Server Protocol on standard input and output.
//!
//! The frontend is quick enough that every answer comes from a fresh compilation of the texts as the
//! editor has them. So there is no state to fall out of date, beyond those texts and the messages last
//! sent. No foreign code is run, and no foreign tool.

mod completion;
mod diagnostics;
mod foreign;
mod hover;
mod navigation;
mod outline;
mod positions;
mod rename;
mod workspace;

use std::error::Error;
use std::panic::{AssertUnwindSafe, catch_unwind};

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response, ResponseError};
use lsp_types::notification::{
    DidChangeTextDocument, DidCloseTextDocument, DidOpenTextDocument, DidSaveTextDocument, Exit,
    Notification as NotificationType, PublishDiagnostics,
};
use lsp_types::request::{
    Completion, DocumentSymbolRequest, Formatting, GotoDefinition, HoverRequest, References, Rename,
    Request as RequestType,
};
use lsp_types::{
    CompletionOptions, InitializeParams, OneOf, ServerCapabilities, TextDocumentSyncKind,
    TextDocumentSyncOptions,
};
use serde_json::{Value, json};

use self::diagnostics::Publisher;
use self::workspace::Workspace;

/// Why a request is refused, in words for the user.
type Answer<T> = Result<T, String>;

/// Returns once the editor has asked it to, or has gone away.
pub fn serve() -> Result<(), Box<dyn Error>> {
    let (connection, threads) = Connection::stdio();
    let (id, parameters) = connection.initialize_start()?;
    let server = json!({"name": "sinter", "version": env!("CARGO_PKG_VERSION")});
    connection.initialize_finish(id, json!({"capabilities": capabilities(), "serverInfo": server}))?;
    let parameters: InitializeParams = serde_json::from_value(parameters).unwrap_or_default();
    let (mut workspace, mut publisher) = (Workspace::new(&parameters), Publisher::default());
    for message in &connection.receiver {
        match message {
            Message::Request(request) if connection.handle_shutdown(&request)? => break,
            Message::Request(request) => connection.sender.send(respond(&workspace, request).into())?,
            Message::Notification(notification) if notification.method == Exit::METHOD => break,
            Message::Notification(notification) => {
                _ = take_note(&mut workspace, &mut publisher, notification)
            }
            Message::Response(_) => {}
        }
        // Edits that came while the last one was checked are checked together.
        if connection.receiver.is_empty() {
            for update in catch_unwind(AssertUnwindSafe(|| publisher.updates(&workspace))).unwrap_or_default()
            {
                connection
                    .sender
                    .send(Notification::new(PublishDiagnostics::METHOD.into(), update).into())?;
            }
        }
    }
    drop(connection);
    Ok(threads.join()?)
}

fn capabilities() -> ServerCapabilities {
    let synchronization = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(true.into()),
        ..Default::default()
    };
    ServerCapabilities {
        text_document_sync: Some(synchronization.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Left(true)),
        completion_provider: Some(CompletionOptions {
            trigger_characters: Some(vec![".".into()]),
            ..Default::default()
        }),
        document_symbol_provider: Some(OneOf::Left(true)),
        document_formatting_provider: Some(OneOf::Left(true)),
        ..Default::default()
    }
}

fn respond(workspace: &Workspace, Request { id, method, params: parameters }: Request) -> Response {
    let outcome = match method.as_str() {
        HoverRequest::METHOD => call::<HoverRequest>(workspace, parameters, hover::hover),
        GotoDefinition::METHOD => call::<GotoDefinition>(workspace, parameters, navigation::definition),
        References::METHOD => call::<References>(workspace, parameters, navigation::references),
        Rename::METHOD => call::<Rename>(workspace, parameters, rename::rename),
        Completion::METHOD => call::<Completion>(workspace, parameters, completion::complete),
        DocumentSymbolRequest::METHOD => {
            call::<DocumentSymbolRequest>(workspace, parameters, outline::symbols)
        }
        Formatting::METHOD => call::<Formatting>(workspace, parameters, outline::format),
        _ => Err(refusal(ErrorCode::MethodNotFound, format!("there is no request `{method}`"))),
    };
    match outcome {
        Ok(result) => Response::new_ok(id, result),
        Err(error) => Response::new_err(id, error.code, error.message),
    }
}

fn call<Kind: RequestType>(
    workspace: &Workspace,
    parameters: Value,
    handler: fn(&Workspace, Kind::Params) -> Answer<Kind::Result>,
) -> Result<Value, ResponseError> {
    let parameters =
        serde_json::from_value(parameters).map_err(|error| refusal(ErrorCode::InvalidParams, error))?;
    let answer = catch_unwind(AssertUnwindSafe(|| handler(workspace, parameters)))
        .map_err(|_| {
            refusal(ErrorCode::InternalError, "a fault in the compiler; the server's log has the place")
        })?
        .map_err(|reason| refusal(ErrorCode::RequestFailed, reason))?;
    serde_json::to_value(answer).map_err(|error| refusal(ErrorCode::InternalError, error))
}

fn refusal(code: ErrorCode, message: impl ToString) -> ResponseError {
    ResponseError { code: code as i32, message: message.to_string(), data: None }
}

/// One that is unknown or malformed is ignored, as the protocol asks.
fn take_note(workspace: &mut Workspace, publisher: &mut Publisher, notification: Notification) -> Option<()> {
    fn read<Kind: NotificationType>(parameters: Value) -> Option<Kind::Params> {
        serde_json::from_value(parameters).ok()
    }
    let Notification { method, params: parameters } = notification;
    match method.as_str() {
        DidChangeTextDocument::METHOD => {
            publisher.note_edit(workspace.change(read::<DidChangeTextDocument>(parameters)?)?);
            return Some(());
        }
        DidOpenTextDocument::METHOD => workspace.open(read::<DidOpenTextDocument>(parameters)?.text_document),
        DidCloseTextDocument::METHOD => {
            workspace.close(&read::<DidCloseTextDocument>(parameters)?.text_document.uri)
        }
        DidSaveTextDocument::METHOD => {}
        _ => return None,
    }
    workspace.find_entries();
    publisher.note_files_changed();
    Some(())
}
